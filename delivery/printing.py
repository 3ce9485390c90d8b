"""Print batches: paper letters in the order in which the post wants them."""

import io
import re
import secrets
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext as _

from delivery.models import Delivery, DeliverySettings, PrintBatch
from delivery.withholding import void_among, withhold, withhold_void_letters
from heatbilling.core.errors import Refused
from heatbilling.core.hooks import issue_activation_codes
from heatbilling.core.locks import Lock, lock
from heatbilling.core.search import fold
from heatbilling.models import Distributor
from heatbilling.printing.pdf import render_pdf
from invoicing.documents.cover_letters import envelope_pdf
from invoicing.documents.letters import letter_pdf
from invoicing.documents.particulars import seller_of
from invoicing.documents.rendering import render_document
from invoicing.documents.slips import Slip
from invoicing.documents.storing import pdf_of
from invoicing.models import Cover, Document, Letter
from recovery.reminder_letters import reminder_pdf

Status = Delivery.Status
LETTERS_A_BATCH = 200


def envelope_of(buyer: Mapping[str, str]) -> dict[str, str]:
    """Where the letter goes. The country is empty at home."""
    prefix = "mailing_" if buyer.get("mailing_street") else ""
    place = {name: buyer.get(prefix + name, "") for name in ("street", "postcode")}
    return place | {"name": buyer["name"], "country": buyer.get("mailing_country", "")}


def postal_order(buyer: Mapping[str, str]) -> tuple[Any, ...]:
    """By postcode, street and house number, with 9 before 10. Letters abroad come last, by country."""
    address = envelope_of(buyer)
    pieces = re.split(r"([0-9]+)", fold(address["street"]))
    street = [int(piece) if position % 2 else piece.strip() for position, piece in enumerate(pieces)]
    return fold(address["country"]), address["postcode"], street, fold(address["name"])


@transaction.atomic
def make_batches() -> list[PrintBatch]:
    """Gather all that waits for paper. Letters without a slip never share a batch with pre-printed paper."""
    withhold_void_letters()
    uses_forms = DeliverySettings.get().preprinted and Distributor.get().country == "SI"
    waiting = lock(Lock.PRINTING, rows=Delivery.objects.filter(status=Status.TO_PRINT))
    rows = (
        Delivery.objects.filter(pk__in=waiting)
        .order_by("pk")
        .values_list(
            "pk",
            Coalesce(
                *(f"{letter}__particulars__buyer" for letter in ("document", "reminder", "cover", "other_letter"))
            ),
            "document__particulars__account",
            "cover_id",
            "other_letter__has_slip",
        )
    )
    piles = defaultdict(list)
    for pk, buyer, account, cover_id, other_has_slip in sorted(rows, key=lambda row: postal_order(row[1])):
        has_slip = account is None or (Decimal(account["to_pay"]) > 0 and not account.get("direct_debit"))
        if other_has_slip is not None:
            has_slip = other_has_slip
        # A cover shares its envelope with pages that have no slip, so it is printed whole on plain paper.
        preprinted, address = uses_forms and has_slip and not cover_id, envelope_of(buyer)
        # Letters abroad cost other postage, so they get batches of their own.
        piles[preprinted, bool(address["country"])].append((pk, address["country"][:20] or address["postcode"]))
    return [
        _new_batch(letters[start : start + LETTERS_A_BATCH], preprinted=preprinted)
        for (preprinted, _abroad), letters in piles.items()
        for start in range(0, len(letters), LETTERS_A_BATCH)
    ]


@transaction.atomic
def render_batch(batch_id: int, *, today: date) -> None:
    """It does nothing for a batch that is made or is being made. If it fails, no activation code was issued."""
    from pypdf import PdfWriter

    withhold_void_letters()
    if not lock(Lock.PRINTING, rows=PrintBatch.objects.filter(pk=batch_id, path="", printed_at=None), wait=False):
        return
    batch = PrintBatch.objects.get(pk=batch_id)
    deliveries = batch.deliveries.select_related("document", "reminder", "cover", "other_letter")
    deliveries = deliveries.prefetch_related("document__lines")
    letters = [delivery.letter for delivery in deliveries.order_by("pk")]
    letters.sort(key=lambda letter: postal_order(letter.particulars["buyer"]))
    billed = {letter.customer_id for letter in letters if _takes_a_code(letter)}
    codes = issue_activation_codes(billed, today)
    offsets = DeliverySettings.get() if batch.preprinted else None
    writer, content = PdfWriter(), io.BytesIO()
    for letter in letters:
        paper: dict[str, Any] = {"preprinted": offsets} if offsets else {}
        if _takes_a_code(letter) and letter.customer_id in codes:
            code, valid_until = codes[letter.customer_id]
            paper["activation"] = {
                "code": code,
                "valid_until": valid_until,
                "url": f"{settings.SITE_URL}/portal/activate/",
            }
        if isinstance(letter, Cover):
            pdf = envelope_pdf(letter, **paper)
        elif isinstance(letter, Letter):
            pdf = letter_pdf(letter, **paper)
        elif not isinstance(letter, Document):
            pdf = reminder_pdf(letter, **paper)
        else:
            pdf = render_document(letter, **paper) if paper else pdf_of(letter)
        writer.append(io.BytesIO(pdf))
    writer.write(content)
    batch.path = default_storage.save(f"print/{batch.pk}-{secrets.token_hex(8)}.pdf", ContentFile(content.getvalue()))
    batch.pages, batch.failed = len(writer.pages), False
    batch.save()


@transaction.atomic
def fetch_batch(batch_id: int) -> str:
    """The path of its PDF, for staff to print. It is empty if the batch has to be made again first."""
    batch = _open_batch(batch_id)
    if void := void_among(batch.deliveries.all()):
        letters = Delivery.objects.filter(pk__in=void)
        if batch.fetched_at:
            letters.update(went_out_before=True)
        withhold(letters)
        return ""
    if batch.path and not batch.fetched_at:
        PrintBatch.objects.filter(pk=batch.pk).update(fetched_at=timezone.now())
    return batch.path


@transaction.atomic
def mark_printed(batch_id: int, *, by: str = "") -> None:
    """Letters that became void after the download count as printed, so their cancellations go out."""
    batch = _open_batch(batch_id)
    if not batch.fetched_at and void_among(batch.deliveries.all()):
        raise Refused(_("This batch holds a letter that must not go out. Download it again."), code="void_letter")
    if not batch.path:
        raise Refused(_("This batch is still being made."), code="batch_not_ready")
    now = timezone.now()
    batch.deliveries.update(status=Status.PRINTED, changed_at=now, changed_by=by)
    _delete_file(batch)
    PrintBatch.objects.filter(pk=batch.pk).update(path="", printed_at=now)


@transaction.atomic
def discard_batch(batch_id: int, *, by: str = "") -> None:
    """Its letters wait for paper again, as after a change of offsets."""
    batch = _open_batch(batch_id)
    batch.deliveries.update(status=Status.TO_PRINT, batch=None, changed_at=timezone.now(), changed_by=by)
    _delete_file(batch)
    batch.delete()


def trial_sheet(*, today: date) -> bytes:
    """A made-up slip at the saved offsets, to try on one pre-printed sheet."""
    distributor = Distributor.get()
    seller = seller_of(distributor)
    slip = Slip(payer=seller, payee=seller, amount=Decimal("0.01"), purpose="TEST", reference="SI99", due_date=today)
    context = {"slip": slip, "preprinted": DeliverySettings.get()}
    return render_pdf("delivery/trial_sheet.html", context, language=distributor.default_language)


def _takes_a_code(letter: object) -> bool:
    """Only a bill: a cancellation may go to an address that was wrong."""
    return isinstance(letter, Cover) or (isinstance(letter, Document) and letter.purpose == Document.Purpose.BILL)


def _new_batch(letters: list[tuple[int, str]], *, preprinted: bool) -> PrintBatch:
    postcodes = " – ".join(dict.fromkeys([letters[0][1], letters[-1][1]]))
    batch = PrintBatch.objects.create(letters=len(letters), postcodes=postcodes, preprinted=preprinted)
    chosen = Delivery.objects.filter(pk__in=[pk for pk, _postcode in letters])
    chosen.update(status=Status.IN_BATCH, batch=batch, changed_at=batch.made_at)
    return batch


def _open_batch(batch_id: int) -> PrintBatch:
    lock(Lock.PRINTING, rows=PrintBatch.objects.filter(pk=batch_id))
    batch = PrintBatch.objects.filter(pk=batch_id, printed_at=None).first()
    if batch is None:
        raise Refused(_("This batch has been printed or discarded already."), code="batch_closed")
    return batch


def _delete_file(batch: PrintBatch) -> None:
    if batch.path:
        transaction.on_commit(partial(default_storage.delete, batch.path))
