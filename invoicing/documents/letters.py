"""The one way for a new kind of letter to join delivery.

Register a `LetterKind` when your app is ready, and call `write_letters`. Delivery then e-mails or prints each letter
as it does a bill, and needs to know nothing else about it.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from django.utils import translation

from customers.models import Customer
from heatbilling.models import Distributor
from heatbilling.printing.pdf import render_pdf
from invoicing.documents.particulars import buyer_of, seller_of
from invoicing.models import Letter


class Attachment(NamedTuple):
    name: str
    content: bytes
    content_type: str


@dataclass(frozen=True, kw_only=True)
class Content:
    """What a letter says. It may rest only on records that never change."""

    title: str
    # It extends `pdf/letter.html`, and also gets `letter`, `title`, `seller` and `recipient`.
    template: str
    context: dict[str, Any]
    # The e-mail's own text.
    paragraphs: list[str]
    # What an e-mail carries beside the PDF.
    attachments: Callable[[], list[Attachment]] = list


@dataclass(frozen=True, kw_only=True)
class LetterKind:
    # It is stored with each letter, so it never changes.
    name: str
    # It is called with the letter's language active.
    content: Callable[[Letter], Content]
    # Of these subjects' ids, those whose letters must not go out any more.
    void: Callable[[Collection[int]], Iterable[int]] = lambda _ids: ()


KINDS: dict[str, LetterKind] = {}


def register_letter_kind(kind: LetterKind) -> None:
    KINDS[kind.name] = kind


def write_letters(
    *, kind: LetterKind, subject_id: int, number: str, customers: Iterable[Customer], on: date, has_slip: bool = False
) -> list[Letter]:
    """One letter about this subject to each customer, with copies of both addresses."""
    distributor = Distributor.get()
    seller = seller_of(distributor)
    letters = (
        Letter(
            kind=kind.name,
            subject_id=subject_id,
            customer=customer,
            number=number,
            date=on,
            language=customer.language or distributor.default_language,
            has_slip=has_slip,
            particulars={"seller": seller, "buyer": buyer_of(customer)},
        )
        for customer in customers
    )
    return Letter.objects.bulk_create(letters, batch_size=2000)


def content_of(letter: Letter) -> Content:
    with translation.override(letter.language):
        return KINDS[letter.kind].content(letter)


def letter_pdf(letter: Letter, **paper: Any) -> bytes:
    """Only a paper copy passes more: `preprinted` for the slip."""
    content = content_of(letter)
    parties = {"seller": letter.particulars["seller"], "recipient": letter.particulars["buyer"]}
    context = {"letter": letter, "title": content.title, **parties, **content.context, **paper}
    return render_pdf(content.template, context, language=letter.language)
