from decimal import Decimal

from django import template
from django.urls import reverse
from django.utils.translation import pgettext

from heatbilling.core import formatting
from portal.visitors import Visitor, visitor_of

register = template.Library()


@register.simple_tag(takes_context=True)
def portal_visitor(context: template.RequestContext) -> Visitor:
    return visitor_of(context.request)


@register.simple_tag(takes_context=True)
def portal_menu(context: template.RequestContext) -> list[dict[str, object]]:
    visitor = visitor_of(context.request)
    entries = []
    if visitor.customers:
        entries += [
            ("home", pgettext("portal menu", "Overview")),
            ("bills", pgettext("portal menu", "Bills")),
            ("consumption", pgettext("portal menu", "Consumption")),
            ("readings", pgettext("portal menu", "Meter")),
        ]
    if visitor.manages_buildings:
        entries.append(("buildings", pgettext("portal menu", "Buildings")))
    entries.append(("account", pgettext("portal menu", "Settings")))
    section = vars(context.request).get("portal_section", "account")
    return [{"url": reverse(f"portal:{name}"), "label": label, "current": name == section} for name, label in entries]


@register.filter
def signed(value: Decimal, currency: str) -> str:
    return ("+" if value > 0 else "") + formatting.amount(value, currency)


@register.filter
def size(value: Decimal) -> Decimal:
    return abs(value)
