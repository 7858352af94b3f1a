"""Limits on what one request may bring."""

from pydantic import BaseModel, Field

from providers.syntax import MAX_BYTES


class LimitSettings(BaseModel):
    max_identifier_bytes: int = Field(
        MAX_BYTES, ge=50, le=MAX_BYTES, description="The longest identifier, in UTF-8."
    )
    max_body_mb: int = Field(4, ge=1, description="The largest JSON, form or Atom body.")
    max_json_depth: int = Field(20, ge=6, description="The deepest nesting of a JSON body.")
    max_upload_mb: int = Field(51200, ge=1, description="The largest file.")
