"""Readers of other systems' files. They touch no database, and yield neutral entries."""

from resolver.exchange.readers.detect import read_path
from resolver.exchange.readers.options import ReadOptions

__all__ = ["ReadOptions", "read_path"]
