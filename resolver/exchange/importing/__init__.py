"""Taking the readers' entries in. `run.py` starts it, and `batches.py` feeds the stages.

The folders are the stages that a record passes, and list in that order.
"""
