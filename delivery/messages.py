"""The e-mail that carries a document, a collective bill, a reminder or another letter, in its language."""

from collections.abc import Iterator
from email.utils import make_msgid, parseaddr

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import translation
from django.utils.translation import gettext as _

from delivery.backend import sender
from delivery.models import Delivery
from heatbilling.core import formatting
from heatbilling.core.money import CURRENCY_OF_COUNTRY
from invoicing.documents import balance_notes
from invoicing.documents.cover_letters import cover_headline, cover_pdf, cover_sentences, cover_slip, documents_on
from invoicing.documents.letters import Attachment, content_of, letter_pdf
from invoicing.documents.slips import Slip
from invoicing.documents.storing import pdf_of
from invoicing.models import Cover, Document, Letter
from invoicing.receivables.models import Reminder
from recovery.reminder_letters import reminder_pdf


def message_for(delivery: Delivery) -> EmailMessage:
    letter, from_email = delivery.letter, sender()
    seller = letter.particulars["seller"]
    with translation.override(letter.language):
        heading, paragraphs, pdf, enclosures = _parts(letter)
        body = [
            _("Hello,"),
            *paragraphs,
            _("See your bills, or change to paper, at %s") % f"{settings.SITE_URL}/portal/",
            "\n".join(filter(None, [seller["name"], seller.get("phone"), seller.get("email")])),
        ]
    domain = parseaddr(from_email)[1].rpartition("@")[2]
    message = EmailMessage(
        subject=" ".join(f"{heading} – {seller['name']}".split()),
        body="\n\n".join(body) + "\n",
        from_email=from_email,
        to=[delivery.customer.billing_email],
        headers={"Message-ID": make_msgid(domain=domain), "Auto-Submitted": "auto-generated"},
    )
    message.attach(f"{letter.number}.pdf", pdf, "application/pdf")
    for enclosure in enclosures:
        message.attach(*enclosure)
    return message


def _parts(letter: Document | Reminder | Cover | Letter) -> tuple[str, list[str], bytes, list[Attachment]]:
    """The heading, the paragraphs, the PDF and what else is attached."""
    if isinstance(letter, Letter):
        content = content_of(letter)
        return content.title, content.paragraphs, letter_pdf(letter), content.attachments()
    enclosures = []
    if isinstance(letter, Document):
        title, paragraphs, pdf = balance_notes.title_of(letter), _about_document(letter), pdf_of(letter)
    elif isinstance(letter, Cover):
        title, paragraphs, pdf = _("Collective bill"), _about_cover(letter), cover_pdf(letter)
        enclosures = [
            Attachment(f"{each.number}.pdf", pdf_of(each), "application/pdf") for each in documents_on(letter)
        ]
    else:
        title, paragraphs, pdf = _("Payment reminder"), _about_reminder(letter), reminder_pdf(letter)
    heading = f"{title} {letter.number}"
    return heading, [_("%s is attached as a PDF.") % heading, *paragraphs], pdf, enclosures


def _about_document(document: Document) -> Iterator[str]:
    yield _how_to_pay(balance_notes.headline_of(document), balance_notes.issued_slip(document), document.currency)
    yield from balance_notes.account_sentences(document)
    yield from document.particulars.get("messages", ())


def _about_cover(cover: Cover) -> Iterator[str]:
    yield _how_to_pay(cover_headline(cover), cover_slip(cover), cover.particulars["currency"])
    yield from cover_sentences(cover)
    yield _("The documents that it lists are attached too.")


def _how_to_pay(headline: balance_notes.Headline, slip: Slip | None, currency: str) -> str:
    lines = [f"{headline.label}: {formatting.amount(headline.amount, currency)}", headline.note]
    if slip:
        lines += [f"IBAN: {slip.iban}", f"{_('Payment reference')}: {slip.reference}"]
    return "\n".join(filter(None, lines))


def _about_reminder(reminder: Reminder) -> Iterator[str]:
    currency = CURRENCY_OF_COUNTRY[reminder.particulars["seller"]["country"]]
    label = _("To pay by %(day)s") % {"day": formatting.day(reminder.pay_by)}
    yield f"{label}: {formatting.amount(reminder.amount, currency)}"
    yield _("If you have paid in the meantime, please disregard this message.")
