import os
from unittest import mock

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command

from heatbilling.cli import _choose_installation
from heatbilling.core.errors import Refused
from heatbilling.models import Distributor
from heatbilling.ops.embedded.server import EmbeddedServer
from tests.support.builders import a_distributor
from tests.support.processes import free_port, manage

ANSWERS = {
    "name": "Vzorčna toplarna d.o.o.",
    "street": "Log 1",
    "postcode": "4228",
    "city": "Železniki",
    "country": "si",
    "tax_number": "50223054",
    "iban": "SI56 1910 0000 0123 438",
    "username": "eva",
}


@pytest.mark.parametrize(
    ("existing", "command", "flag", "used"),
    [
        ([], "demo", False, "demo"),
        ([""], "demo", False, "demo"),
        (["demo"], "bill", False, "demo"),
        (["demo"], "setup", False, ""),
        (["demo"], "migrate", False, ""),
        (["demo"], "restore", False, ""),
        (["", "demo"], "bill", False, ""),
        (["", "demo"], "bill", True, "demo"),
    ],
)
def test_the_demo_and_a_real_installation_stay_apart(tmp_path, existing, command, flag, used):
    for home in existing:
        EmbeddedServer(tmp_path / home).data.mkdir(parents=True)

    with mock.patch.dict(os.environ, DATABASE_URL="", HEATBILLING_HOME=str(tmp_path)):
        _choose_installation(command, wants_demo=flag)

        assert os.environ["HEATBILLING_HOME"] == str(tmp_path / used)


def test_the_demo_flag_never_reaches_a_named_database(monkeypatch):
    monkeypatch.setenv("DATABASE_URL", "postgresql://127.0.0.1/real")

    with pytest.raises(Refused, match="DATABASE_URL"):
        _choose_installation("bill", wants_demo=True)


@pytest.mark.parametrize(
    ("url", "cause"), [("sqlite:///books.db", "must name a PostgreSQL"), ("postgresql://127.0.0.1:{}/x", "refused")]
)
def test_a_wrong_database_address_is_said_plainly(url, cause):
    done = manage("migrate", check=False, DATABASE_URL=url.format(free_port()))

    assert done.returncode == 1
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


def test_the_deployment_check_is_clean_behind_https(tmp_path):
    secure = {"SITE_URL": "https://billing.example.org", "SECRET_KEY": None, "HEATBILLING_HOME": tmp_path}

    assert "no issues (0 silenced)" in manage("check", "--deploy", "--fail-level=WARNING", **secure).stdout


@pytest.mark.django_db
class TestSetup:
    def test_it_makes_the_distributor_and_an_administrator_whose_password_it_prints(self, capsys):
        call_command("setup", no_input=True, **ANSWERS)

        password = capsys.readouterr().out.split("Password: ")[1].strip()
        assert User.objects.get(username="eva", is_superuser=True, is_staff=True).check_password(password)
        assert (Distributor.get().currency, Distributor.get().iban) == ("EUR", "SI56191000000123438")
        with pytest.raises(CommandError, match="set up already"):
            call_command("setup", no_input=True, **ANSWERS)

    def test_it_asks_again_for_what_was_mistyped(self, monkeypatch):
        typed = iter(["SI56191000000123439", ANSWERS["iban"]])
        passwords = iter(["short", "a long winter evening", "a long winter evening"])
        monkeypatch.setattr("sys.stdin.isatty", lambda: True)
        monkeypatch.setattr("builtins.input", lambda _question: next(typed))
        monkeypatch.setattr("heatbilling.management.commands.setup.getpass", lambda _question: next(passwords))

        call_command("setup", **ANSWERS | {"iban": ""})

        assert Distributor.get().iban == "SI56191000000123438"
        assert User.objects.get().check_password("a long winter evening")

    def test_one_wrong_answer_sets_up_nothing(self):
        with pytest.raises(CommandError, match="--username"):
            call_command("setup", no_input=True, **ANSWERS | {"username": "no spaces"})

        assert not Distributor.objects.exists()

    def test_it_refuses_the_demos_database(self):
        a_distributor(is_demo=True)

        with pytest.raises(CommandError, match="holds the demo"):
            call_command("setup", no_input=True, **ANSWERS)
