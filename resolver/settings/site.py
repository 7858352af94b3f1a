"""Settings for the pages."""

from pydantic import BaseModel


class SiteSettings(BaseModel):
    pass
