"""A customer whose letters go abroad, a house that was sold, and a duplicate for the visitor to merge."""

from customers.models import Customer
from customers.owners import change_owner
from desk.demo.town import Town

# The houses before these have problems planted on them.
NEEDED_HOUSES = 12


def complicate_customers(town: Town) -> None:
    if len(town.places.houses) < NEEDED_HOUSES:
        return
    away, sold, entered_twice = town.places.houses[-3:]
    Customer.objects.filter(pk=away.customer_id).update(
        recipient="Erika Musterfrau",
        mailing_street="Musterweg 1",
        mailing_postcode="8010",
        mailing_city="Graz",
        mailing_country="Österreich",
        email_consent_on=None,
    )
    change_owner(
        premises=sold.premises, owner=away.customer, first_day=sold.start.replace(year=sold.start.year - 1, day=1)
    )
    change_owner(premises=sold.premises, owner=sold.customer, first_day=sold.start)
    town.places.person(entered_twice.premises.point).name = entered_twice.customer.name
    town.places.save()
