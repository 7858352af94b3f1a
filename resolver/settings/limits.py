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
    max_requests: int = Field(
        256, ge=1, description="Requests that a worker works on at once; more get 503."
    )
    stall_seconds: int = Field(
        30, ge=1, description="The time for a request's headers, and for each KB of its body."
    )
    costly_per_minute: int = Field(
        1200,
        ge=0,
        description="Searches, comparisons, styled citations and sign-ins per address. 0: any.",
    )
