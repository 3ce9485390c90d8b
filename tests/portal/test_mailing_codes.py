import re
from datetime import date

from portal.codes import issue_code
from portal.models import AccessCode
from tests.support.builders import a_customer, a_distributor
from tests.support.mail import smtp_server, unanswered_port
from tests.support.portal import PASSWORD, url, words
from tests.support.processes import wait_until


def test_a_worker_mails_the_code_in_the_customers_language(workers, client, settings):
    a_distributor(name="Toplarna\nBcc: other@example.org", email="info@example.org")
    a_customer(code="C7", email="ana@example.org", language="bs")

    with smtp_server(settings) as mailbox:
        workers.start(queues="billing", EMAIL_URL=f"smtp://127.0.0.1:{settings.EMAIL_PORT}")
        client.post(url("ask_for_code"), {"customer_number": "C7"})
        wait_until(lambda: mailbox.messages, "the code's e-mail")

    [mail] = mailbox.messages
    code = re.search(r"aktivacijski kod je ([\w-]+)", mail.get_content())[1]
    assert (mail["To"], mail["Bcc"]) == ("ana@example.org", None)
    assert client.post(url("activate"), {"customer_number": "C7", "code": code}).url == url("new_login")


def test_while_the_mail_server_is_down_the_activation_code_is_kept(db, client, settings):
    a_distributor(email="info@example.org")
    customer = a_customer()
    code, _ = issue_code(customer=customer, today=date(2026, 3, 10))
    client.post(url("activate"), {"customer_number": customer.code, "code": code})
    settings.EMAIL_BACKEND = "delivery.backend.GuardedSmtpBackend"

    with unanswered_port() as port:
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
        page = client.post(url("new_login"), {"email": "a@example.org", "password": PASSWORD, "repeated": PASSWORD})

    assert "cannot send e-mail just now" in words(page)
    assert AccessCode.objects.exists()
