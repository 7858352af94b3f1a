"""HTTP: translation between requests and the rules."""
