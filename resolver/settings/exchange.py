"""Settings for import and export."""

from pydantic import BaseModel


class ExchangeSettings(BaseModel):
    pass
