"""A small town for the desk's tests: heat costs 100 EUR/MWh, and billing power 2 EUR/kW a month."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
import time_machine
from django.contrib.messages import get_messages

from heatbilling.staff.admin import page_url
from heatbilling.staff.guards.questions import CONFIRMATION_FIELD
from tests.support.builders import a_distributor, a_house, a_price_list, a_staff_member, bill


@pytest.fixture
def town(db):
    """It is 3 March 2026."""
    with time_machine.travel(datetime(2026, 3, 3, 9, tzinfo=UTC)):
        a_distributor(language="en")
        a_price_list("energy 100 MWh", "capacity 2 kW/month")
        yield


@pytest.fixture
def clerk(town, client):
    client.force_login(a_staff_member("clerk"))
    return client


@pytest.fixture
def house(town):
    """Billed for January: 1,000 kWh and 10 kW, which is 120.00 EUR net."""
    contract = a_house({"2025-12-31": 5000, "2026-01-31": 6000}, connected_kw=20, billing_kw=10)
    bill("2026-01", on="2026-02-03")
    return contract


def post(client, page, data, *arguments, **query):
    return client.post(page_url(page, *arguments, **query), data)


def confirm(client, question):
    """Press the button of the page that shows a change's effect and its doubts."""
    sent = {}
    for name, value in question.context["sent"]:
        sent.setdefault(name, []).append(value)
    assert CONFIRMATION_FIELD in sent
    return client.post(question.wsgi_request.get_full_path(), sent)


def changes(question):
    """Each affected charge as (month, charge, before, after)."""
    return [
        (str(charge.month), charge.charge, charge.billed, charge.owed)
        for contract in question.context["effect"].contracts
        for charge in contract.charges
    ]


def nets(document):
    return {line.charge: line.net for line in document.lines.all()}


def said(response):
    return " ".join(str(message) for message in get_messages(response.wsgi_request))


def form_data(response):
    """What an admin form would send if it were saved untouched."""
    forms = [response.context["adminform"].form]
    for inline in response.context["inline_admin_formsets"]:
        forms += [inline.formset.management_form, *inline.formset.forms]
    data = {}
    for field in (field for form in forms for field in form):
        value = field.value()
        if value is not None and value is not False:
            data[field.html_name] = field.field.widget.format_value(value) if isinstance(value, Decimal) else value
    return data
