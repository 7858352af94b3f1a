"""What a deposit holds and what it does to an item, whichever protocol brought it."""
