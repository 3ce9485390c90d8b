import json
import logging

import pytest
from django.http import HttpResponse
from django.test import Client
from django.urls import path

from heatbilling.ops.logs import JsonFormatter

pytestmark = [pytest.mark.django_db, pytest.mark.urls(__name__)]


def failing(request, name):
    raise ValueError(f"no such customer: {name}")


urlpatterns = [path("fails/<name>/", failing), path("works/<name>/", lambda request, name: HttpResponse())]


@pytest.fixture
def lines(caplog):
    caplog.set_level(logging.INFO)
    return lambda: [JsonFormatter().format(record) for record in caplog.records]


def test_a_request_is_logged_by_its_route_and_not_by_its_address(client, lines):
    client.get("/works/Novak/?q=Novak")

    [line] = lines()
    assert json.loads(line).items() >= {"route": "works/<name>/", "status": 200, "method": "GET"}.items()
    assert "Novak" not in line


def test_a_failure_shows_our_page_and_is_logged_by_its_type_and_place_but_not_its_words(lines):
    page = Client(raise_request_exception=False).get("/fails/Novak/")

    [failure] = [entry for entry in map(json.loads, lines()) if "error" in entry]
    assert (page.status_code, "Something went wrong" in page.text) == (500, True)
    assert (failure["error"], failure["trace"][-1].split()[-1]) == ("ValueError", "failing")
    assert "Novak" not in "".join(lines()) + page.text


def test_a_message_keeps_its_numbers_and_loses_its_text(lines):
    logging.getLogger("invoicing").warning("Run %d could not write to %s: %r", 7, "ana@example.org", OSError("ana"))

    assert json.loads(lines()[0])["message"] == "Run 7 could not write to [withheld]: 'OSError'"
