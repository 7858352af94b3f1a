"""The one rule for what a source or a depositor says of access. It begins in `restrictions.py`."""
