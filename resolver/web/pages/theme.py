"""The stylesheet that carries the site's colour."""

Colour = tuple[int, ...]

# Of the backgrounds in site.css, those that leave the least contrast.
_LIGHT_GROUND, _DARK_GROUND = (0xE9, 0xEC, 0xEF), (0x26, 0x2E, 0x38)
_BLACK, _WHITE = (0, 0, 0), (255, 255, 255)
_LEAST_CONTRAST = 4.8  # WCAG AA asks for 4.5


def stylesheet(site_colour: str) -> str:
    colour = tuple(bytes.fromhex(site_colour[1:]))
    light, dark = _shade(colour, _BLACK, _LIGHT_GROUND), _shade(colour, _WHITE, _DARK_GROUND)
    return (
        f":root {{ --accent: #{bytes(light).hex()}; }}\n"
        "@media screen and (prefers-color-scheme: dark) "
        f"{{ :root {{ --accent: #{bytes(dark).hex()}; }} }}\n"
    )


def _shade(colour: Colour, towards: Colour, ground: Colour) -> Colour:
    """The colour, mixed with as little of `towards` as makes it readable on the ground."""
    for percent in range(100):
        mixed = tuple(a + (b - a) * percent // 100 for a, b in zip(colour, towards, strict=True))
        darker, lighter = sorted((_luminance(mixed), _luminance(ground)))
        if (lighter + 0.05) / (darker + 0.05) >= _LEAST_CONTRAST:
            return mixed
    return towards


def _luminance(colour: Colour) -> float:
    red, green, blue = (
        part / 255 / 12.92 if part <= 10 else ((part / 255 + 0.055) / 1.055) ** 2.4
        for part in colour
    )
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)
