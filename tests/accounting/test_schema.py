import io
import json
import os
import re
import subprocess
import sys

import schemathesis
from django.core.management import call_command
from hypothesis import Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from accounting.journal.locking import lock_period
from heatbilling.core.periods import Month
from tests.support.accounts import pay, still_open
from tests.support.builders import day
from tests.support.environment import PROJECT

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
    checks.negative_data_rejection,
]


def test_the_schema_is_valid_and_leaves_nothing_to_guess():
    output = io.StringIO()

    call_command("spectacular", "--validate", "--fail-on-warn", "--format", "openapi-json", stdout=output)

    assert "/api/v1/invoices/" in json.loads(output.getvalue())["paths"]


def operations_of(live_server):
    schema = schemathesis.openapi.from_url(f"{live_server.url}/api/v1/schema/")
    return [result.ok() for result in schema.get_all_operations()]


def test_real_answers_and_seeded_good_and_bad_requests_keep_to_the_schema(live_server, api, january, settings):
    settings.API_REQUESTS_PER_MINUTE = 100_000
    payment = pay(january.contract, 20, "2026-01-10")
    lock = lock_period(month=Month(2026, 1), today=day("2026-03-01"))
    keys = {
        "invoices": january.number,
        "customers": "C/1",
        "contracts": january.contract.code,
        "payments": payment.pk,
        "ledger-entries": payment.pk,
        "runs": january.run_id,
        "price-lists": january.contract.tariff.price_lists.get().pk,
        "period-locks": lock.pk,
    }
    headers = {"Authorization": f"Bearer {api.secret}"}
    operations = operations_of(live_server)
    assert len(operations) > 40
    for operation in operations:
        if operation.method == "get":
            key = {"key": keys[operation.path.split("/")[3]]} if "{key}" in operation.path else {}
            is_report = re.search(r"\.|vat|levies|totals", operation.path)
            case = operation.Case(path_parameters=key, query={"month": "2026-01"} if is_report else {})
            assert case.call_and_validate(headers=headers, checks=CHECKS[:4]).status_code == 200, operation.label
        # A spreadsheet takes the same parameters as the summaries do.
        if "." not in operation.path:
            for mode in schemathesis.GenerationMode:
                fuzz(operation, mode, headers)


def fuzz(operation, mode, headers):
    if mode.is_negative and "{key}" in operation.path:
        return

    @settings(max_examples=int(os.environ.get("API_EXAMPLES", 5)), phases=[Phase.generate])
    @given(operation.as_strategy(generation_mode=mode))
    def keeps_to_the_schema(case):
        case.call_and_validate(headers=headers, checks=CHECKS)

    keeps_to_the_schema()


def test_the_guides_example_syncs_a_month_and_posts_a_payment_once(live_server, api, january, tmp_path):
    [script] = re.findall(r"```python\n(.*?)```", (PROJECT / "docs/api.md").read_text(), flags=re.DOTALL)
    (tmp_path / "sync.py").write_text(script)
    environment = {"HEATBILLING_URL": live_server.url, "HEATBILLING_TOKEN": api.secret}

    def run():
        command = [sys.executable, "sync.py", "2026-01"]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True).stdout

    assert run().splitlines() == [
        "1 documents, total 122.98",
        "1 journal entries, VAT 22.18",
        "paid 10.00 on 2026-000001",
        f"changed: payment {january.customer.entries.get(kind='payment').pk}",
        "changed: invoice 2026-000001",
    ]
    run()
    assert str(still_open(january)[0]) == "112.98"
    assert (tmp_path / "2026-000001.pdf").read_bytes().startswith(b"%PDF")
