"""Who may read and change what. The rules that set a policy are in `versions/`."""
