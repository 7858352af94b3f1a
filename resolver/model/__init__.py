"""What the rules speak of: items, versions, files, metadata, access and actors. No I/O."""
