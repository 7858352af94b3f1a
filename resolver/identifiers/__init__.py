"""The identifier service: minting and keeping names."""
