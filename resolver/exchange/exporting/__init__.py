"""Records and files on their way out: tables, citations and packages."""
