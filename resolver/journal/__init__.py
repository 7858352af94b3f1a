"""The journal of public names, which lets the store outlive a database that has lost some."""
