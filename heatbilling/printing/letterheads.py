"""Choosing the logo and colour. Any colour is taken: text gets a shade of it that is dark enough to read."""

import io
import re
from typing import IO

from django.utils.translation import gettext as _
from PIL import Image, ImageOps

from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.models import Distributor, Letterhead

MOST_MEGABYTES = 2
MOST_PIXELS = 16_000_000
LEAST_PIXELS_A_SIDE = 16
# The room beside the distributor's name, in mm, and the pixels that fill it at about 400 to the inch.
ROOM_MM, ROOM_PIXELS = (32, 11), (512, 176)
# WCAG asks for 4.5. This is against white, and leaves enough for the pale and grey grounds.
LEAST_CONTRAST = 5.5
PALE_PART = 0.08

Rgb = tuple[int, ...]


def choose_letterhead(*, colour: str, logo: IO[bytes] | None = None, drop_logo: bool = False, by: str = "") -> None:
    """Without a new logo the present one stays. An empty colour means the product's own."""
    new = Letterhead(chosen_by=by)
    if colour := colour.strip().lower():
        if not re.fullmatch(r"#?[0-9a-f]{6}", colour):
            raise Refused(_("Write the colour as #1d5fd1."), code="invalid_colour", field="colour")
        rgb = tuple(bytes.fromhex(colour.removeprefix("#")))
        new.colour, new.ink, new.pale = _written(rgb), _written(_ink(rgb)), _written(_pale(rgb))
    if logo is not None:
        new.logo, (new.logo_width, new.logo_height) = _redrawn(logo)
    with operation_by(by):
        distributor = lock_record(Distributor.get())
        old = distributor.letterhead or Letterhead()
        if logo is None and not drop_logo:
            new.logo, new.logo_width, new.logo_height = old.logo, old.logo_width, old.logo_height
        if (new.colour, bytes(new.logo)) == (old.colour, bytes(old.logo)):
            return
        new.save()
        distributor.letterhead = new
        distributor.save(update_fields=["letterhead"])


def contrast(first: Rgb, second: Rgb) -> float:
    """The ratio of WCAG 2, from 1 to 21."""
    darker, lighter = sorted(map(_luminance, (first, second)))
    return (lighter + 0.05) / (darker + 0.05)


def printed_size(letterhead: Letterhead) -> tuple[str, str]:
    """The logo's width and height in mm."""
    scale = min(ROOM_MM[0] / letterhead.logo_width, ROOM_MM[1] / letterhead.logo_height)
    return f"{letterhead.logo_width * scale:.2f}", f"{letterhead.logo_height * scale:.2f}"


def _luminance(rgb: Rgb) -> float:
    red, green, blue = (part / 3294.6 if part <= 10 else ((part / 255 + 0.055) / 1.055) ** 2.4 for part in rgb)
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)


def _ink(rgb: Rgb) -> Rgb:
    shades = (tuple(part * percent // 100 for part in rgb) for percent in range(100, -1, -1))
    return next(shade for shade in shades if contrast(shade, (255, 255, 255)) >= LEAST_CONTRAST)


def _pale(rgb: Rgb) -> Rgb:
    return tuple(round(255 - (255 - part) * PALE_PART) for part in rgb)


def _written(rgb: Rgb) -> str:
    return f"#{bytes(rgb).hex()}"


def _is_cut_off(content: bytes, kind: str | None) -> bool:
    """WeasyPrint tells Pillow to accept such files, so the end marker is looked for here."""
    return b"IEND" not in content if kind == "PNG" else content.rfind(b"\xff\xd9") < content.rfind(b"\xff\xda")


def _redrawn(file: IO[bytes]) -> tuple[bytes, tuple[int, int]]:
    """Only the pixels are kept, as RGB on white: PDF/A takes no CMYK here, and nothing else in the file is served."""
    content = file.read(MOST_MEGABYTES * 1024 * 1024 + 1)
    if len(content) > MOST_MEGABYTES * 1024 * 1024:
        raise Refused(_("The logo is larger than %s MB.") % MOST_MEGABYTES, code="file_too_large", field="logo")
    wrong_size = Refused(
        _("The logo must be at least 16 pixels a side, and at most 16 million pixels in all."),
        code="wrong_image_size",
        field="logo",
    )
    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as given:
            if given.width * given.height > MOST_PIXELS or min(given.size) < LEAST_PIXELS_A_SIDE:
                raise wrong_size
            if _is_cut_off(content, given.format):
                raise OSError("The picture lacks its end")
            upright = ImageOps.exif_transpose(given)
            # Pillow would clip 16-bit grey to white rather than scale it.
            drawn = (upright.point(lambda value: value / 256) if upright.mode == "I;16" else upright).convert("RGBA")
    except Image.DecompressionBombError as error:
        raise wrong_size from error
    except (OSError, SyntaxError, ValueError) as error:
        text = _("The logo is not a PNG or JPEG picture, or it is damaged.")
        raise Refused(text, code="wrong_file_type", field="logo") from error
    drawn.thumbnail(ROOM_PIXELS)
    picture, output = Image.new("RGB", drawn.size, "white"), io.BytesIO()
    picture.paste(drawn, mask=drawn)
    if picture.convert("L").getextrema() == (255, 255):
        raise Refused(_("This logo cannot be seen on white paper."), code="blank_logo", field="logo")
    picture.save(output, "PNG", optimize=True)
    return output.getvalue(), picture.size
