"""The stylesheet that carries the site's colour."""

Colour = tuple[int, ...]

# Of the backgrounds in site.css, those that leave the least contrast.
_LIGHT_GROUND, _DARK_GROUND = (0xE9, 0xEC, 0xEF), (0x26, 0x2E, 0x38)
_BLACK, _WHITE = (0, 0, 0), (255, 255, 255)
_LEAST_CONTRAST = 4.8  # WCAG AA asks for 4.5


def on_light(site_colour: str) -> str:
    """The shade for the light theme, on which white text is readable too."""
    return _shade(site_colour, _BLACK, _LIGHT_GROUND)


def stylesheet(site_colour: str) -> str:
    return (
        f":root {{ --accent: {on_light(site_colour)}; }}\n"
        "@media screen and (prefers-color-scheme: dark) "
        f"{{ :root {{ --accent: {_shade(site_colour, _WHITE, _DARK_GROUND)}; }} }}\n"
    )


def _shade(site_colour: str, towards: Colour, ground: Colour) -> str:
    """The colour, mixed with as little of `towards` as makes it readable on the ground."""
    colour = bytes.fromhex(site_colour[1:])
    for percent in range(101):
        mixed = tuple(a + (b - a) * percent // 100 for a, b in zip(colour, towards, strict=True))
        darker, lighter = sorted((_luminance(mixed), _luminance(ground)))
        if (lighter + 0.05) / (darker + 0.05) >= _LEAST_CONTRAST:
            break
    return f"#{bytes(mixed).hex()}"


def _luminance(colour: Colour) -> float:
    red, green, blue = (
        part / 255 / 12.92 if part <= 10 else ((part / 255 + 0.055) / 1.055) ** 2.4
        for part in colour
    )
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)
