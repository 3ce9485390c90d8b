"""Filling in staff pages through the test client, as a browser would."""

from django.urls import reverse
from lxml import html

from tests.support.builders import a_staff_member


def signed_in(client, *roles):
    client.force_login(a_staff_member(*roles))
    return client


def staff_url(name, *args):
    return reverse(f"staff:{name}", args=args)


def words_of(response):
    return " ".join(html.fromstring(response.content.decode()).text_content().split())


def filled_in(client, url):
    """What an admin's form would send if it were saved untouched."""
    [form] = [
        form for form in html.fromstring(client.get(url).content.decode()).forms if form.get("id", "").endswith("_form")
    ]
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value.removeprefix("\n"))
    return values
