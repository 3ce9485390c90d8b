"""The demo's logo, colour, message and notice. All are made up."""

import io
from datetime import date, timedelta

from django.utils import translation
from django.utils.translation import gettext as _
from PIL import Image, ImageDraw

from customers.models import DeliveryPoint
from delivery.notices import send_notice
from heatbilling.models import Distributor
from heatbilling.printing.letterheads import choose_letterhead
from invoicing.models import BillMessage

COLOUR = "#1f6f8b"
MESSAGE_DAYS = timedelta(days=90)


def give_a_voice(*, today: date) -> None:
    choose_letterhead(colour=COLOUR, logo=_radiator(), by="demo")
    with translation.override(Distributor.get().default_language):
        text = _("You can send us your meter's reading in the portal. This message is made up.")
    BillMessage.objects.create(text=text, first_day=today - MESSAGE_DAYS, last_day=today + MESSAGE_DAYS)


def announce_an_outage(point: DeliveryPoint, *, today: date) -> None:
    with translation.override(Distributor.get().default_language):
        title = _("No heat on Tuesday morning")
        text = _("We are replacing a valve, so there will be no heat from 8 to 12. This notice is made up.")
    send_notice(title=title, text=text, point=point, on=today, by="demo")


def _radiator() -> io.BytesIO:
    picture, content = Image.new("RGB", (440, 352), "white"), io.BytesIO()
    draw = ImageDraw.Draw(picture)
    for top in (70, 250):
        draw.rectangle((0, top, 440, top + 32), fill=COLOUR)
    for left in range(30, 400, 100):
        draw.rounded_rectangle((left, 0, left + 76, 351), radius=38, fill=COLOUR)
    picture.save(content, "PNG")
    content.seek(0)
    return content
