"""Whole towns played through the commands, with every document compared to the cent.

A case's `case.json` gives its steps, and each document's net for each month and charge, zeros left out.
Other keys of a document are compared where they are stated. `prints` gives commands to run last, and their JSON.
"""

import json
import re
from collections import defaultdict
from decimal import Decimal
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import call_command

CASES = sorted((Path(__file__).parent / "cases").iterdir())


def manage(*words):
    output = StringIO()
    call_command(*words, stdout=output, stderr=StringIO())
    return output.getvalue()


def play(case, steps):
    for name, *words in map(str.split, steps):
        if name.startswith("import_"):
            manage(name, str(case / words[0]), *words[1:])
        elif name in ("bill", "correct"):
            manage(name, *words, "--no-pdf", "--no-review")
        else:
            manage(name, *words)


def serials_by_year(documents):
    serials = defaultdict(list)
    for document in documents:
        year, serial = re.fullmatch(r"(\d{4})-(\d{6,})", document["number"]).groups()
        serials[year].append(int(serial))
    return serials


def as_in_a_case(document):
    nets = defaultdict(Decimal)
    for line in document["lines"]:
        label = "interest" if line["charge"] == "interest" else f"{line['month']} {line['charge']}"
        nets[label] += Decimal(line["net"])
    lines = {label: f"{net:.2f}" for label, net in nets.items() if net}
    return document | {"lines": lines}


def in_order(documents):
    return sorted(documents, key=lambda document: (document["issue_date"], document["contract"]))


@pytest.mark.django_db
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_town_is_billed_to_the_cent(case):
    expected = json.loads((case / "case.json").read_text(encoding="utf-8"))

    play(case, expected["steps"])

    issued = [as_in_a_case(document) for document in json.loads(manage("export_invoices", "--format", "json"))]
    for serials in serials_by_year(issued).values():
        assert sorted(serials) == list(range(1, len(serials) + 1))
    issued, wanted = in_order(document for document in issued if document["lines"]), in_order(expected["documents"])
    assert len(issued) == len(wanted)
    assert [
        {name: document[name] for name in stated} for document, stated in zip(issued, wanted, strict=True)
    ] == wanted
    prints = expected.get("prints", {})
    assert {command: json.loads(manage(*command.split())) for command in prints} == prints
    manage("verify")
