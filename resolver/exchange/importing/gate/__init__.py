"""Stage 3: the one check between an import and what is public. It begins in `checks.py`."""
