"""Settings for where bytes are kept."""

from pydantic import BaseModel


class StorageSettings(BaseModel):
    pass
