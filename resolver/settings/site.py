"""Settings for the pages."""

from pathlib import Path

from pydantic import BaseModel, Field, field_validator

_IMAGES = (".svg", ".png", ".jpg", ".jpeg", ".webp")


class SiteSettings(BaseModel):
    site_tagline: str = Field(
        "Links that always lead to the very version that was cited.",
        description="One sentence under the name on the home page.",
    )
    site_logo: Path | None = Field(
        None, description="An SVG, PNG, JPEG or WebP file for the header of every page."
    )
    site_colour: str = Field(
        "#17608a",
        description="The colour of links and buttons, shaded as far as each theme needs.",
    )

    @field_validator("site_logo")
    @classmethod
    def _image(cls, path: Path | None) -> Path | None:
        if path and not (path.suffix.lower() in _IMAGES and path.is_file()):
            raise ValueError(f"give the path of an existing file that ends in {', '.join(_IMAGES)}")
        return path

    @field_validator("site_colour")
    @classmethod
    def _hexadecimal(cls, colour: str) -> str:
        digits = colour.strip().removeprefix("#").lower()
        if len(digits) not in (3, 6) or digits.strip("0123456789abcdef"):
            raise ValueError("give a colour such as #17608a")
        return "#" + (digits if len(digits) == 6 else "".join(digit * 2 for digit in digits))
