from io import StringIO

import pytest
from django.contrib.auth import authenticate
from django.core.management import CommandError, call_command
from django.utils import timezone

from customers.models import Contract, ContractTerms, Customer, FormerOwner, FormerPoint
from desk.demo.settings import TOWNS
from invoicing.models import Document, Hold, Line, Run, Verification
from invoicing.plans.models import InstalmentPlan, LevelPlan
from invoicing.receivables.models import OpenItem
from invoicing.runs.starting import next_month_to_bill, start_month
from invoicing.runs.working import complete_run
from recovery.models import RecoveryCase
from tests.support.builders import a_distributor

pytestmark = pytest.mark.django_db


def demo(*words):
    output = StringIO()
    call_command("demo", "--no-serve", *words, stdout=output)
    return dict(line.split() for line in output.getvalue().splitlines() if line.startswith(" "))


@pytest.mark.parametrize("tariff", TOWNS)
def test_the_demo_has_a_billed_history_and_a_month_ready_to_run(tariff):
    logins = demo(f"--tariff={tariff}", "--contracts=40")

    assert authenticate(username="staff", password=logins["staff"]).is_staff
    assert not authenticate(username="customer", password=logins["customer"]).is_staff
    assert Document.objects.values("month").distinct().count() >= 14
    assert Line.objects.filter(charge="interest").exists()
    assert Verification.objects.get().problems == []
    assert ContractTerms.objects.filter(period_months=3).exists()
    assert FormerPoint.objects.exists()
    assert RecoveryCase.objects.get().status == "filed"
    assert FormerOwner.objects.exists() == Customer.objects.exclude(mailing_country="").exists()
    today = timezone.localdate()
    assert OpenItem.objects.filter(amount__gt=0, due_date__lt=today).exists()

    run = start_month(month=next_month_to_bill(today), issue_date=today)
    complete_run(run)
    assert run.documents.count() > Hold.objects.count()


def test_even_a_small_demo_has_both_plans_and_a_court_case():
    demo("--contracts=12")

    assert [model.objects.count() for model in (LevelPlan, InstalmentPlan, RecoveryCase)] == [1, 1, 1]


def test_the_demo_again_keeps_its_town_and_renews_its_passwords():
    first = demo("--contracts=1")
    counts = Contract.objects.count(), Run.objects.count()

    second = demo()

    assert (Contract.objects.count(), Run.objects.count()) == counts
    assert authenticate(username="staff", password=first["staff"]) is None
    assert authenticate(username="staff", password=second["staff"])
    with pytest.raises(CommandError, match="holds the demo of zelezniki"):
        demo("--tariff=travnik")


def test_the_demo_never_touches_real_data():
    a_distributor("SI")

    with pytest.raises(CommandError, match="real data"):
        demo()

    assert not Customer.objects.exists()
