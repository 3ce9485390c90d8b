"""What staff, customers and programs do in `concurrency.py`. Each request returns the status of its answer."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPConnection
from random import Random
from typing import Any
from uuid import uuid4

from django.utils.timezone import localdate
from lxml import html
from page_addresses import logged_in

CUSTOMERS_AN_UPDATE = 20


@dataclass(frozen=True)
class Household:
    customer: Any
    bill: Any
    cookie: str


@dataclass(frozen=True)
class Town:
    households: list[Household]
    staff_cookie: str
    token: str
    iban: str


def prepare_households(count: int) -> Town:
    from django.contrib.auth.models import User

    from accounting.models import ApiToken
    from accounting.tokens import create_token
    from heatbilling.models import Distributor
    from invoicing.models import Document
    from portal.access import give_access

    bills = Document.objects.filter(contract__end=None, purpose="bill").order_by("customer_id").distinct("customer_id")
    households = []
    for bill in Random(1).sample(list(bills.select_related("customer")), count):
        user = User.objects.create(username=f"customer{bill.pk}")
        give_access(user=user, customer=bill.customer)
        households.append(Household(bill.customer, bill, logged_in(user)["Cookie"]))
    staff = logged_in(User.objects.create(username="staff", is_staff=True, is_superuser=True))["Cookie"]
    return Town(households, staff, create_token(name="benchmark", scopes=ApiToken.Scope.values), Distributor.get().iban)


class Requests:
    def __init__(self, port: int, town: Town, chance: Random) -> None:
        self.port, self.town, self.chance = port, town, chance
        # The reference and amount of this user's last payment by statement, which the next statement returns.
        self.paid: tuple[str, str] | None = None

    def choose(self) -> Callable[[], str]:
        names = [name for name in vars(Requests) if name.startswith(("admin_", "portal_", "api_"))]
        return getattr(self, self.chance.choice(names))

    def admin_page(self) -> str:
        home = self._anyone()
        page = self.chance.choice(["", f"customers/{home.customer.pk}/", f"accounts/{home.customer.pk}/"])
        return self._send(f"/admin/{page}", {"Cookie": self.town.staff_cookie})[0]

    def admin_cash_payment(self) -> str:
        address = f"/admin/cash-desk/?customer={self._anyone().customer.pk}"
        return self._submit(address, self.town.staff_cookie, {"amount": self._amount(), "method": "cash"})

    def admin_customer_change(self) -> str:
        address = f"/admin/customers/customer/{self._anyone().customer.pk}/change/"
        return self._submit(address, self.town.staff_cookie, {"phone": self._phone()})

    def admin_statement(self) -> str:
        returned, self.paid = self.paid, (self._anyone().bill.reference, self._amount())
        entries = _entry(*self.paid, is_return=False) + (_entry(*returned, is_return=True) if returned else "")
        statement = (
            '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.08"><BkToCstmrStmt><Stmt>'
            f"<Id>{uuid4().hex}</Id><Acct><Id><IBAN>{self.town.iban}</IBAN></Id></Acct>{entries}"
            "</Stmt></BkToCstmrStmt></Document>"
        )
        return self._submit("/admin/bank/upload/", self.town.staff_cookie, {"file": statement})

    def portal_page(self) -> str:
        page = self.chance.choice(["", "bills/", "payments/"])
        return self._send(f"/portal/{page}", {"Cookie": self._anyone().cookie})[0]

    def portal_details_change(self) -> str:
        home = self._anyone()
        return self._submit(f"/portal/settings/{home.customer.pk}/", home.cookie, {"phone": self._phone()})

    def api_list(self) -> str:
        return self._api(
            self.chance.choice(["changes/", "invoices/", "balances/", f"journal/?month={localdate():%Y-%m}"])
        )

    def api_payment(self) -> str:
        reference = self._anyone().bill.reference
        return self._api("payments/", {"date": str(localdate()), "amount": self._amount(), "reference": reference})

    def api_customers_update(self) -> str:
        rows = [
            {"customer": home.customer.code, "phone": self._phone()}
            | {name: getattr(home.customer, name) for name in ("name", "street", "postcode", "city")}
            for home in self.chance.sample(self.town.households, CUSTOMERS_AN_UPDATE)
        ]
        return self._api("customers/", {"update": True, "rows": rows})

    def _anyone(self) -> Household:
        return self.chance.choice(self.town.households)

    def _amount(self) -> str:
        return f"{self.chance.randrange(1, 40)}.{self.chance.randrange(100):02}"

    def _phone(self) -> str:
        return f"040 {self.chance.randrange(10**6):06}"

    def _api(self, path: str, body: object = None) -> str:
        headers = {"Authorization": f"Bearer {self.town.token}", "Content-Type": "application/json"}
        content = json.dumps(body).encode() if body else None
        return self._send(f"/api/v1/{path}", headers | {"Idempotency-Key": uuid4().hex}, content)[0]

    def _submit(self, address: str, cookie: str, values: dict[str, str]) -> str:
        """Open the page, change these values in its form, and send it."""
        status, page, new_cookies = self._send(address, {"Cookie": cookie})
        if status != "200":
            return status
        [form] = [form for form in html.fromstring(page).forms if next(iter(values)) in form.inputs]
        boundary, parts = uuid4().hex, []
        for name, value in (dict(form.form_values()) | values).items():
            file_name = '; filename="statement.xml"' if name == "file" else ""
            parts.append(f'--{boundary}\r\nContent-Disposition: form-data; name="{name}"{file_name}\r\n\r\n{value}\r\n')
        headers = {
            "Cookie": "; ".join([cookie, *new_cookies]),
            "Content-Type": f"multipart/form-data; boundary={boundary}",
        }
        return self._send(address, headers, ("".join(parts) + f"--{boundary}--\r\n").encode())[0]

    def _send(self, address: str, headers: dict[str, str], body: bytes | None = None) -> tuple[str, bytes, list[str]]:
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request("POST" if body else "GET", address, body, headers)
            response = connection.getresponse()
            cookies = [cookie.split(";")[0] for cookie in response.headers.get_all("Set-Cookie", [])]
            return str(response.status), response.read(), cookies
        finally:
            connection.close()


def _entry(reference: str, amount: str, *, is_return: bool) -> str:
    money = f'<Amt Ccy="EUR">{amount}</Amt><CdtDbtInd>{"DBIT" if is_return else "CRDT"}</CdtDbtInd>'
    return (
        f"<Ntry>{money}<RvslInd>{str(is_return).lower()}</RvslInd><Sts><Cd>BOOK</Cd></Sts>"
        f"<BookgDt><Dt>{localdate()}</Dt></BookgDt><AcctSvcrRef>{uuid4().hex}</AcctSvcrRef><NtryDtls><TxDtls>{money}"
        f"<RmtInf><Strd><CdtrRefInf><Ref>{reference}</Ref></CdtrRefInf></Strd></RmtInf></TxDtls></NtryDtls></Ntry>"
    )
