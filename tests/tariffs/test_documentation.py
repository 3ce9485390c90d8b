"""The pages about the acts and tariffs stay complete, and their example works."""

import re

import pytest

from tariffs.definitions import PARTS
from tariffs.models import Tariff
from tests.support.bills import nets
from tests.support.builders import a_contract, a_distributor, a_meter, a_point, bill, some_premises
from tests.support.environment import PROJECT
from tests.support.importing import load

DOCS = PROJECT / "docs"
# Each act's heading in acts.md, its tariff and how many articles it has.
ACTS = [
    ("Železniki", "zelezniki", 23),
    ("Šempeter-Vrtojba", "sempeter", 12),
    ("Travnik", "travnik", 37),
    ("Mestni plinovodi", "mestni-plinovodi", 6),
]


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def numbered_rows(text):
    return [line[1:-1].split("|") for line in text.splitlines() if re.match(r"\| \d+(, \d+)* \|", line)]


@pytest.mark.parametrize(("heading", "tariff", "articles"), ACTS)
def test_every_article_is_explained_and_has_a_place_with_a_test_or_asks_nothing(heading, tariff, articles):
    explained = numbered_rows(text_of(f"tariffs/{tariff}.md"))
    placed = numbered_rows(text_of("acts.md").split(f"\n## {heading}\n")[1].split("\n## ")[0])

    assert {int(number) for row in explained for number in row[0].split(",")} == set(range(1, articles + 1))
    assert [int(row[0]) for row in placed] == list(range(1, articles + 1))
    for number, _subject, where, tests in placed:
        assert where.startswith(" Nothing to do: ") != ("[test_" in tests), number


def test_every_test_that_an_article_names_exists():
    named = set(re.findall(r"\[(test_\w+)\]\((.+?)\)", text_of("acts.md")))

    assert named
    assert [name for name, path in named if f"\ndef {name}(" not in text_of(path)] == []


@pytest.mark.parametrize("page", [DOCS / "acts.md", DOCS / "calculation.md", *sorted(DOCS.glob("tariffs/*.md"))])
def test_every_link_leads_to_a_page_and_its_heading(page):
    for path, anchor in re.findall(r"\]\(([^#)]*)#?([^)]*)\)", text_of(page)):
        headings = re.findall(r"^#+ (.+)", text_of(page.parent / path if path else page), flags=re.MULTILINE)
        anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
        assert anchor in ["", *anchors], path


def test_every_key_of_a_tariff_file_is_documented():
    text = "".join(map(text_of, ["tariffs/your-own.md", "prices.md", "connections.md"]))
    fields = [field for model in (Tariff, *PARTS.values()) for field in model._meta.fields]
    keys = {*PARTS, *(field.name for field in fields if not field.primary_key and not field.is_relation)}

    assert {key for key in keys if f"`{key}`" not in text} == set()


@pytest.mark.django_db
def test_the_example_of_a_fifth_tariff_gives_its_worked_bill():
    example = text_of("tariffs/your-own.md").split("## The file's format")[0]
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", example, flags=re.DOTALL))
    a_distributor()
    load({"brezje.toml": blocks["toml"]}, prices=blocks["csv"])
    point = a_point("brezje")
    a_contract(some_premises(point, area_m2=80))
    a_meter(point, {"2025-12-31": 0, "2026-01-31": 2000}, size="DN20")

    [document] = bill("2026-01", on="2026-02-03")

    assert list(nets(document).values()) == ["141.57", "-6.74", "53.58", "3.00"]
    assert str(document.total.amount) == "233.52"
