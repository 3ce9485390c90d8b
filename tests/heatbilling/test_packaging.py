import re
import subprocess
import sys
import tomllib
from zipfile import ZipFile

from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.environment import PROJECT
from tests.support.processes import process_environment

AWAY_FROM_THE_CHECKOUT = """
import django, heatbilling
django.setup()
from django.contrib.staticfiles import finders
from django.template.loader import get_template
from django.utils import translation
assert all("installed" in path for path in (
    heatbilling.__file__, get_template("pdf/letter.html").origin.name, finders.find("heatbilling/staff.css"),
))
translation.activate("sl")
print(translation.gettext("delivery point"))
"""


def test_the_wheel_carries_every_file_and_works_away_from_the_checkout(tmp_path):
    [wheel] = WheelBuilder(str(PROJECT)).build(directory=str(tmp_path), versions=["standard"])
    with ZipFile(wheel) as zipped:
        zipped.extractall(tmp_path / "installed")
    places = {name: name for name in ("heatbilling", "tariffs", "customers", "metering", "invoicing", "desk", "portal")}
    places |= {name: f"heatbilling/{name}" for name in ("templates", "static", "locale")}

    for source, target in places.items():
        for path in (PROJECT / source).rglob("*"):
            if "__pycache__" not in path.parts:
                assert (tmp_path / "installed" / target / path.relative_to(PROJECT / source)).exists()
    environment = process_environment(PYTHONPATH=tmp_path / "installed")
    printed = subprocess.check_output([sys.executable, "-c", AWAY_FROM_THE_CHECKOUT], cwd=tmp_path, env=environment)
    assert printed.decode() == "odjemno mesto\n"


def test_every_dependency_is_pinned_and_no_pin_names_a_host():
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    wanted = {
        "requirements.txt": project["dependencies"],
        "requirements-dev.txt": project["optional-dependencies"]["dev"],
    }

    for file, requirements in wanted.items():
        text = (PROJECT / file).read_text()
        pins = dict(re.findall(r"^([\w.-]+)==(\S+)", text, re.MULTILINE))
        assert "://" not in text
        for requirement in map(Requirement, requirements):
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier
