"""Settings for harvesting and deposit."""

from pydantic import BaseModel


class ProtocolSettings(BaseModel):
    pass
