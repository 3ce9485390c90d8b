from typing import NamedTuple

from django.http import HttpRequest
from django_stubs_ext import StrOrPromise

from heatbilling.staff.admin import page_url
from heatbilling.staff.pages import PAGES


class Link(NamedTuple):
    label: StrOrPromise
    url: str


def offer(request: HttpRequest, label: StrOrPromise, page: str, *arguments: object, **query: object) -> list[Link]:
    """A link to a staff page, or none if this user may not open it."""
    if page not in PAGES or not request.user.has_perm(PAGES[page].permission):
        return []
    return [Link(label, page_url(page, *arguments, **query))]
