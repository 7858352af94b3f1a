"""Settings for running the server."""

from pydantic import BaseModel


class ServingSettings(BaseModel):
    pass
