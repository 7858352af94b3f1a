"""Formatted citations in any CSL style."""


class BadOption(ValueError):
    """A style or locale that is unknown or cannot be used. The message names it."""
