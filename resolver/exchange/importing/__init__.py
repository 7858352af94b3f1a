"""Taking the readers' entries in, and joining them into histories and packages."""
