"""The store that the settings name."""

from pathlib import Path

from resolver.files.folder import FolderStore
from resolver.files.store import Store
from resolver.settings import Settings


def folder_of(settings: Settings) -> Path:
    return settings.data_dir.absolute() / "files"


def address_of(settings: Settings) -> str:
    return settings.s3_url or str(folder_of(settings))


def is_alone(settings: Settings) -> bool:
    """Whether database and files lie in one `data_dir`, so that a copy of it has both."""
    inside = folder_of(settings).resolve().is_relative_to(settings.data_dir.resolve())
    return inside and not (settings.database_url or settings.s3_url)


def open_store(settings: Settings) -> Store:
    if settings.s3_url:
        from resolver.files.s3 import BucketStore

        return BucketStore(settings.s3_url, settings)
    return FolderStore(folder_of(settings))
