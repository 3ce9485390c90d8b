import pytest

from heatbilling.core.errors import Refused
from tariffs.definitions import as_toml, create_tariff, definition_of, get_tariff, parse_definition, shipped_codes
from tariffs.models import Tariff

pytestmark = pytest.mark.django_db

SMALLEST = """
code = "own"
name = "Own"
country = "SI"
groups = ["I"]
[[charges]]
code = "energy"
base = "energy"
kinds = ["heat"]
name_en = "Heat"
"""


@pytest.mark.parametrize("code", shipped_codes())
def test_a_shipped_tariff_written_to_a_file_reads_back_the_same(code):
    tariff = get_tariff(code)
    tariff.refresh_from_db()

    copy = create_tariff(parse_definition(as_toml(tariff)) | {"code": "copy"})

    assert definition_of(copy) == definition_of(tariff) | {"code": "copy"}


def test_the_published_gas_prices_arrive_as_a_draft():
    price_list = get_tariff("mestni-plinovodi").price_lists.get()

    assert not price_list.approved
    assert str(price_list.prices.get(group="CDK3", charge="flat").price) == "13.129300"


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ('colour = "red"', "unknown keys: colour"),
        ('groups = ["III"]', "no group III"),
        ('priced_as = "steam"', "no charge steam"),
        ('contracts = "some"', "contracts: Value 'some' is not a valid choice"),
        ("optional = ", "not a valid TOML file"),
    ],
)
def test_a_mistake_in_a_tariff_file_is_named_and_nothing_is_stored(mistake, cause):
    with pytest.raises(Refused, match=cause):
        create_tariff(parse_definition(SMALLEST + mistake))

    assert not Tariff.objects.exists()
