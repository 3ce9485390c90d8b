"""How to pay an amount: Slovenia's UPN QR slip, or the details of a domestic payment order in BiH."""

import io
import unicodedata
from base64 import b64encode
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import segno
from django.utils import translation
from django.utils.translation import gettext as _
from PIL import Image, ImageOps
from stdnum import iban

from heatbilling.core.errors import Refused
from heatbilling.core.identifiers import compact
from heatbilling.core.money import LARGEST_AMOUNT
from invoicing.documents.particulars import Party, Seller
from invoicing.models import Document

ENCODING = "iso-8859-2"
PURPOSE_CODE = "ENRG"
# Any of the eight masks is valid. This one most often scores best on a slip, and scoring them all is slow.
MASK = 4
_GREY_OF_MODULE = bytes.maketrans(b"\0\1", b"\xff\0")

_CYRILLIC = {
    **dict(zip("абвгдђежзијклмнопрстћуфхцчшйыэіґ", "abvgdđežzijklmnoprstćufhcčšjyeig", strict=True)),
    **dict(zip("љњџѓќѕщ", ["lj", "nj", "dž", "gj", "kj", "dz", "šč"], strict=True)),
    **dict(zip("юяёєїъь", ["ju", "ja", "jo", "je", "ji", "", ""], strict=True)),
}
_NEAREST = str.maketrans(
    _CYRILLIC
    | {letter.upper(): latin.capitalize() for letter, latin in _CYRILLIC.items()}
    | {"€": "EUR", "æ": "ae", "Æ": "Ae", "ø": "o", "Ø": "O", "ı": "i"}
    | dict.fromkeys("‐‑–—−", "-")
    | dict.fromkeys("„“”«»", '"')
    | dict.fromkeys("‚‘’", "'")
)


@dataclass(frozen=True, kw_only=True)
class Slip:
    """A template prints it with `{% block slip %}{% include "invoicing/documents/slip.html" %}{% endblock %}`."""

    payer: Party
    payee: Seller
    amount: Decimal
    purpose: str
    reference: str
    due_date: date

    def __post_init__(self) -> None:
        if not 0 < self.amount <= LARGEST_AMOUNT:
            raise Refused(_("A payment slip cannot ask for %s.") % self.amount, code="invalid_amount")

    @property
    def is_upn(self) -> bool:
        return self.payee["country"] == "SI"

    @property
    def payer_lines(self) -> list[str]:
        return _address_lines(self.payer)

    @property
    def payee_lines(self) -> list[str]:
        return _address_lines(self.payee)

    @property
    def upn_purpose(self) -> str:
        return latin2(self.purpose, 42)

    @property
    def upn_reference(self) -> str:
        return latin2(compact(self.reference), 26)

    @property
    def upn_amount(self) -> str:
        return "***" + f"{self.amount:,.2f}".translate(str.maketrans(",.", ".,"))

    @property
    def iban(self) -> str:
        return iban.format(self.payee["iban"])

    @property
    def domestic_account(self) -> str:
        """A BiH account's sixteen digits, which its IBAN holds after the first four characters."""
        return compact(self.payee["iban"])[4:]

    def qr_text(self) -> str:
        fields = [
            *["UPNQR", "", "", "", ""],
            *self.payer_lines,
            *[f"{int(self.amount * 100):011}", "", ""],
            *[PURPOSE_CODE, self.upn_purpose, f"{self.due_date:%d.%m.%Y}"],
            *[compact(self.payee["iban"]), self.upn_reference],
            *self.payee_lines,
        ]
        text = "".join(f"{field}\n" for field in fields)
        return f"{text}{len(text):03}\n"

    def qr_png(self, *, scale: int = 4, border: int = 4) -> bytes:
        """The UPN QR code. The border is the white margin that a scanner needs, in modules."""
        code = segno.make_qr(
            self.qr_text(),
            version=15,
            error="M",
            mode="byte",
            encoding=ENCODING,
            eci=True,
            boost_error=False,
            mask=MASK,
        )
        # In greys, which WeasyPrint takes as they are. It would first turn segno's own PNG into colour.
        side = len(code.matrix)
        modules = Image.frombytes("L", (side, side), b"".join(code.matrix).translate(_GREY_OF_MODULE))
        framed, png = ImageOps.expand(modules, border, fill=255), io.BytesIO()
        ImageOps.scale(framed, scale, Image.Resampling.NEAREST).save(png, "PNG")
        return png.getvalue()

    def qr_data_uri(self) -> str:
        return "data:image/png;base64," + b64encode(self.qr_png(scale=3, border=0)).decode()


def slip_of(document: Document, *, amount: Decimal, due_date: date | None = None) -> Slip:
    """A slip that pays any amount towards a document."""
    with translation.override(document.language):
        purpose = _("Invoice %s") % document.number
    return Slip(
        payer=document.particulars["buyer"],
        payee=document.particulars["seller"],
        amount=amount,
        purpose=purpose,
        reference=document.reference,
        due_date=due_date or document.due_date,
    )


def latin2(text: str, length: int) -> str:
    """The text on one line, in the characters and the room that a UPN field allows."""
    spaced = " ".join(unicodedata.normalize("NFC", text).translate(_NEAREST).split())
    return "".join(map(_in_latin2, spaced))[:length].strip() or "-"


def _in_latin2(character: str) -> str:
    if not character.isprintable():
        return ""
    if character.encode(ENCODING, "ignore"):
        return character
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"


def _address_lines(party: Party) -> list[str]:
    return [latin2(line, 33) for line in (party["name"], party["street"], f"{party['postcode']} {party['city']}")]
