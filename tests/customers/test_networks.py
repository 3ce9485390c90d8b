import pytest

from customers.models import DeliveryPoint
from tests.support.builders import a_distributor
from tests.support.importing import everything_stored, load, places, problems

pytestmark = pytest.mark.django_db
POINTS = "delivery_point,tariff,street,postcode,city,network\nP1,zelezniki,Trnje 1,4228,Železniki,N1\n"


def test_a_points_network_is_imported_and_exported():
    a_distributor()

    load(networks="network,name\nN1,North\n", delivery_points=POINTS)

    assert DeliveryPoint.objects.get().network.name == "North"
    stored = everything_stored()
    assert ([list(row) for row in stored["networks"]], stored["delivery_points"][0][-1]) == ([["N1", "North"]], "N1")


def test_a_network_that_is_not_on_record_is_refused():
    a_distributor()

    assert places(problems(delivery_points=POINTS)) == [(2, "network")]
