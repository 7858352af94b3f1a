"""The store that the settings name."""

from pathlib import Path

from resolver.files.folder import FolderStore
from resolver.files.store import Store
from resolver.settings import Settings


def folder_of(settings: Settings) -> Path:
    return settings.data_dir.absolute() / "files"


def address_of(settings: Settings) -> str:
    return settings.s3_url or str(folder_of(settings))


def open_store(settings: Settings) -> Store:
    if settings.s3_url:
        from resolver.files.s3 import BucketStore

        return BucketStore(settings.s3_url, settings)
    return FolderStore(folder_of(settings))
