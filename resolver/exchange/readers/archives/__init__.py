"""Folders, zips and bags as trees of files."""
