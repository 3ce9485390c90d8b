"""The demo's collective payers: the school, and the manager who pays for the first block."""

from customers.contract_terms import change_terms
from customers.models import Customer
from desk.demo.places import Places
from heatbilling.core.periods import Month

MANAGER = {"SI": "Vzorčni upravnik d.o.o.", "BA": "Ogledni upravitelj d.o.o."}


def appoint_collective_payers(places: Places) -> Customer | None:
    """Returns the manager, unless the town is too small to have a block."""
    Customer.objects.filter(kind=Customer.Kind.PUBLIC).update(collective_bill=True)
    if not places.flats:
        return None
    manager = places.company(places.flats[0].premises.point, name=MANAGER[places.tariff.country], collective_bill=True)
    places.save()
    return manager


def let_manager_pay(places: Places, manager: Customer, since: Month) -> None:
    """For every flat of the block, including those that have changed hands meanwhile."""
    for contract in places.flats:
        if contract.premises.point_id == places.flats[0].premises.point_id and not contract.terms.exists():
            change_terms(contract=contract, first_day=max(since.first_day, contract.start), payer=manager, by="demo")
