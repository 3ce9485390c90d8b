import re
from datetime import date

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse
from playwright.sync_api import expect

from delivery import printing, tasks
from delivery.models import Delivery, DeliverySettings, PrintBatch
from delivery.planning import count_unsent, plan_deliveries, waiting
from heatbilling.core.errors import Refused
from invoicing.documents.storing import pdf_of
from portal.codes import find_code
from portal.models import AccessCode
from recovery.reminders import issue_reminders, propose_reminders
from tests.support import builders as b
from tests.support import documents as samples
from tests.support.browser import sign_in
from tests.support.documents import pages_of, qr_codes, text_of

pytestmark = pytest.mark.django_db
TODAY = date(2026, 2, 4)


def printed_batches():
    plan_deliveries()
    for batch in printing.make_batches():
        printing.render_batch(batch.pk, today=TODAY)
    return [default_storage.open(batch.path).read() for batch in PrintBatch.objects.exclude(path="")]


def test_batches_run_by_postcode_street_and_house_number(monkeypatch):
    monkeypatch.setattr(printing, "LETTERS_A_BATCH", 3)
    b.a_distributor()
    addresses = [("4228", "Dašnica 10"), ("4228", "Dašnica 9"), ("4228", "Čret 2"), ("1000", "Zoisova 1")]
    for postcode, street in addresses:
        samples.a_fee(b.a_customer(postcode=postcode, street=street))

    batches = printed_batches()

    streets = [[next(s for _, s in addresses if s in page) for page in pages_of(pdf)] for pdf in batches]
    assert streets == [["Zoisova 1", "Čret 2", "Dašnica 9"], ["Dašnica 10"]]
    assert printing.make_batches() == []


def test_the_paper_copy_has_a_working_activation_code_and_the_stored_pdf_has_none():
    document = samples.ordinary()

    [batch] = printed_batches()
    printing.render_batch(PrintBatch.objects.get().pk, today=TODAY)

    code = re.search(r"the code (\S{14}) ", text_of(batch))[1]
    assert find_code(customer_number=document.customer.code, code=code, today=TODAY)
    assert AccessCode.objects.count() == 1
    assert "/portal/activate/" not in text_of(pdf_of(document))


def test_preprinted_paper_takes_only_letters_with_a_slip():
    DeliverySettings.objects.create(preprinted=True)
    samples.credit_note()
    on = b.day("2026-04-01")
    issue_reminders([proposal.key for proposal in propose_reminders(on=on)], on=on)

    on_forms, on_plain_paper = printed_batches()

    assert list(PrintBatch.objects.values_list("preprinted", "letters")) == [(True, 2), (False, 1)]
    assert [len(qr_codes(on_forms, page)) for page in (0, 1)] == [1, 1]
    assert "Koda namena" not in text_of(on_forms)
    assert "Credit note" in text_of(on_plain_paper)


def test_a_batch_that_cannot_be_stored_says_so_issues_no_code_and_is_made_on_a_retry(settings):
    samples.ordinary()
    plan_deliveries()
    [batch] = printing.make_batches()
    settings.MEDIA_ROOT.write_text("a file where the folder should be")

    with pytest.raises(OSError, match="files"):
        tasks.render_print_batch(batch.pk)
    assert PrintBatch.objects.get().failed
    assert not AccessCode.objects.exists()
    with pytest.raises(Refused, match="still being made"):
        printing.mark_printed(batch.pk)

    settings.MEDIA_ROOT.unlink()
    tasks.render_print_batch(batch.pk)
    assert list(PrintBatch.objects.values_list("failed", "pages")) == [(False, 1)]


def test_a_discarded_batch_waits_for_paper_again():
    samples.fee()
    printed_batches()

    printing.discard_batch(PrintBatch.objects.get().pk)

    assert (waiting().to_print, count_unsent()) == (1, 1)


@pytest.mark.django_db(transaction=True)
def test_a_clerk_sends_prints_and_sees_the_status(page, live_server, monkeypatch, settings):
    monkeypatch.setattr(tasks.render_print_batch, "delay", tasks.render_print_batch)
    samples.ordinary()
    sign_in(page, live_server, b.a_staff_member("clerk"))
    page.goto(live_server.url + reverse("staff:send"))

    page.get_by_role("button", name="Send e-mails and make print batches").click()
    address = page.get_by_role("link", name="Open the PDF").get_attribute("href")
    assert "Invoice 2026-000001" in text_of(page.request.get(live_server.url + address).body())
    page.get_by_role("button", name="Mark as printed").click()
    page.get_by_role("link", name="Status of each delivery").click()

    expect(page.locator("#result_list")).to_contain_text("printed", use_inner_text=True, timeout=20_000)
    assert page.goto(live_server.url + reverse("staff:delivery_settings")).ok
    assert count_unsent() == 0
    assert list(settings.MEDIA_ROOT.glob("print/*")) == []


def test_a_clerk_saves_offsets_tries_them_and_prints_a_letter_again(client):
    samples.fee()
    client.force_login(b.a_staff_member("clerk"))
    form = {"preprinted": "on", "right_mm": "1,5", "down_mm": "0"}

    assert client.post(reverse("staff:delivery_settings"), form | {"down_mm": "40"}).context["form"].errors
    client.post(reverse("staff:delivery_settings"), form)
    [code] = qr_codes(client.get(reverse("staff:trial_sheet")).content)
    assert code.position.top_left.x * 25.4 / 200 == pytest.approx(68.7, abs=0.3)

    client.post(reverse("staff:delivered_earlier"), {"up_to": "2026-02-03"})
    deliveries = reverse("admin:delivery_delivery_changelist")
    [found] = client.get(deliveries, {"q": "2026-000001"}).context["cl"].result_list
    assert found.status == "earlier"
    assert client.get(reverse("admin:delivery_delivery_change", args=[found.pk])).status_code == 200
    client.post(deliveries, {"action": "print_again", "_selected_action": found.pk})
    assert Delivery.objects.get().status == "to_print"


def test_an_auditor_sees_statuses_but_no_batch_and_sends_nothing(client):
    samples.fee()
    printed_batches()
    batch = PrintBatch.objects.get().pk
    client.force_login(b.a_staff_member("auditor"))

    assert client.get(reverse("admin:delivery_delivery_changelist")).status_code == 200
    assert client.get(reverse("staff:print_batch", args=[batch])).status_code == 403
    assert client.post(reverse("staff:close_batch", args=[batch])).status_code == 403
    assert client.post(reverse("staff:send")).status_code == 403
