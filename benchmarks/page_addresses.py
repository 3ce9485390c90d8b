"""Who asks for which pages in `pages.py`: every staff page and list that needs no record, and a customer's pages."""

from dataclasses import dataclass
from random import Random
from typing import Any
from urllib.parse import quote

STAFF = """
    / customers/{customer.pk}/ accounts/{customer.pk}/ documents/{document.pk}/ runs/{document.run_id}/
    ledger/{document.entry.pk}/ find/?q={customer.name} find/?q={point.street} find/?q={meter.code}
    find/?q={document.number} find/?q={document.reference} jobs/move/?contract={contract.pk}
    jobs/meter/?meter={meter.pk} jobs/billing-power/?point={point.pk} contracts/bill/?contract={contract.pk}
    readings/sheet/?street={point.street_name}&city={point.city} customers/customer/?q={customer.name}
    invoicing/document/?q={document.number} metering/reading/?q={meter.code} customers/contract/?q={contract.code}
    customers/customer/{customer.pk}/change/ customers/contract/{contract.pk}/change/
    customers/deliverypoint/{point.pk}/change/ metering/meter/{meter.pk}/change/
"""
PORTAL = """
    / bills/ bills/{document.number}/ bills/{document.number}/why/ payments/ consumption/{contract.pk}/
    readings/{contract.pk}/ settings/{customer.pk}/ complaints/
"""
API = """
    invoices/ invoices/?month=2025-10 invoices/?customer={customer.code} invoices/?status=overdue
    invoices/{document.number}/ invoices/{document.number}/ubl/ customers/ customers/{customer.code}/ contracts/
    payments/ payments/?month=2025-10 ledger-entries/?customer={customer.code} runs/ price-lists/ balances/
    balances/?customer={customer.code}&date=2025-10-31 open-items/ open-items/?customer={customer.code} changes/
    journal/?month=2025-10 invoice-book/?month=2025-10 vat-summary/?month=2025-10 levies/?month=2025-10
"""
# These are files, or only send their user on.
NOT_PAGES = ("upload/template/", "send/trial-sheet/", "readings/sheet/")


@dataclass(frozen=True)
class Visitor:
    headers: dict[str, str]
    # By the page's pattern.
    addresses: dict[str, str]


def visitors(count: int) -> dict[str, list[Visitor]]:
    """So many of each kind, each looking at another contract."""
    from django.contrib.auth.models import User

    from accounting.tokens import create_token
    from invoicing.models import Document
    from portal.access import give_access

    staff = logged_in(User.objects.create(username="staff", is_staff=True, is_superuser=True))
    token = {"Authorization": f"Bearer {create_token(name='benchmark', scopes=['read'])}"}
    staff_pages = [*STAFF.split(), *_staff_pages()]
    first_run = Document.objects.filter(pk__lte=Document.objects.filter(month="2026-01-01").latest("pk").pk)
    found: dict[str, list[Visitor]] = {"admin": [], "portal": [], "API": []}
    for pk in Random(1).sample(list(first_run.filter(contract__end=None).values_list("pk", flat=True)), count):
        document = Document.objects.get(pk=pk)
        point = document.contract.premises.point
        records = {"document": document, "customer": document.customer, "contract": document.contract}
        records |= {"point": point, "meter": point.meters.first()}
        user = User.objects.create(username=f"customer{pk}")
        give_access(user=user, customer=document.customer)
        found["admin"].append(Visitor(staff, _addresses("/admin/", staff_pages, records)))
        found["portal"].append(Visitor(logged_in(user), _addresses("/portal/", PORTAL.split(), records)))
        found["API"].append(Visitor(token, _addresses("/api/v1/", API.split(), records)))
    return found


def _staff_pages() -> list[str]:
    from django.contrib import admin
    from django.urls import reverse

    from heatbilling.staff.pages import PAGES

    reverse("admin:index")
    lists = [f"{model._meta.app_label}/{model._meta.model_name}/" for model in admin.site._registry]
    return [page.route for page in PAGES.values() if "<" not in page.route and page.route not in NOT_PAGES] + lists


def logged_in(user: Any) -> dict[str, str]:
    from django.test import Client

    client = Client()
    client.force_login(user)
    return {"Cookie": client.cookies.output(attrs=[], header="", sep=";").strip()}


def _addresses(root: str, patterns: list[str], records: dict[str, Any]) -> dict[str, str]:
    return {pattern: quote(root + pattern.lstrip("/").format(**records), safe="/?=&") for pattern in patterns}
