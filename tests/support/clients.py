"""Test clients that stand for a person at a browser."""

from urllib.parse import urljoin

from django.test import Client
from lxml import html

from heatbilling.staff.guards.questions import CONFIRMATION_FIELD


def is_question(response):
    return not response.streaming and f'name="{CONFIRMATION_FIELD}"'.encode() in response.content


def form_of(response, having):
    """The address and the values of the page's first form that has a field or button of this name."""
    page = html.fromstring(response.content.decode())
    form = next(form for form in page.forms if form.xpath(".//*[@name=$name]", name=having))
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value.removeprefix("\n"))
    return urljoin(response.wsgi_request.get_full_path(), form.get("action", "")), values


def agree(client, question, **options):
    return Client.post(client, *form_of(question, CONFIRMATION_FIELD), **options)


class AgreeingClient(Client):
    """Agrees to the documents that a form shows before issuing them. Any other question is left to the test."""

    def post(self, *args, **options):
        response = super().post(*args, **options)
        if is_question(response):
            question = response.context["question"]
            if not question.doubts and not question.on_billed_months:
                return agree(self, response, follow=options.get("follow", False))
        return response


def filled(client, url, having, **typed):
    """Open a page and type into its form. `client.post(*filled(...))` sends it."""
    address, values = form_of(client.get(url), having)
    return address, values | typed
