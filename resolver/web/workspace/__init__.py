"""Pages for those who sign in: authors, curators and administrators."""
