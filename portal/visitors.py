"""Who is looking, and all that they may see. Views reach customers' data only through a `Visitor`."""

from collections.abc import Callable
from functools import cached_property

from django.conf import settings
from django.db.models import F, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import translation

from customers.models import Contract, Customer, DeliveryPoint
from heatbilling.models import Distributor
from invoicing.models import Document, Letter
from portal.security import PREFIXES

# As "-id", but PostgreSQL cannot be tempted to walk the whole town's rows in the key's order to find a visitor's few.
NEWEST_FIRST = (F("id") + 0).desc()


class Visitor:
    def __init__(self, request: HttpRequest) -> None:
        self.user = request.user

    @cached_property
    def distributor(self) -> Distributor | None:
        return Distributor.objects.first()

    @property
    def seller(self) -> Distributor:
        """The distributor, for pages that cannot be shown before one is set up."""
        return self.distributor or Distributor.get()

    @property
    def has_portal_login(self) -> bool:
        return self.user.is_authenticated and not self.user.is_staff

    @cached_property
    def customers(self) -> list[Customer]:
        if not self.has_portal_login:
            return []
        return list(Customer.objects.filter(portal_access__user=self.user.pk, erased_on=None))

    def customer(self, pk: int) -> Customer:
        if pk not in self.accounts:
            raise Http404
        return self.accounts[pk]

    @cached_property
    def accounts(self) -> dict[int, Customer]:
        """Their customers by id, and by the id of each duplicate that was merged into one of them."""
        own = {customer.pk: customer for customer in self.customers}
        duplicates = Customer.objects.filter(merged_into__in=self.customers).values_list("pk", "merged_into")
        return own | {pk: own[kept] for pk, kept in duplicates if kept}

    @property
    def contracts(self) -> QuerySet[Contract]:
        contracts = Contract.objects.filter(customer__in=self.customers).select_related("customer", "premises__point")
        return contracts.prefetch_related("premises__former_points__point")

    @property
    def documents(self) -> QuerySet[Document]:
        """By who was billed, not by contract: staff may since have put the contract in another's name."""
        return Document.objects.filter(customer__in=self.accounts).order_by(NEWEST_FIRST)

    @property
    def is_billed_for_several_places(self) -> bool:
        """Also as the payer of others' contracts. Each bill must then say which place it is for."""
        return self.documents.exclude(contract=None).order_by().values("contract").distinct()[:2].count() > 1

    @property
    def letters(self) -> QuerySet[Letter]:
        """Also those to a duplicate that was merged into one of the visitor's customers."""
        return Letter.objects.filter(customer__in=self.accounts).order_by(NEWEST_FIRST)

    @property
    def buildings(self) -> QuerySet[DeliveryPoint]:
        if not self.has_portal_login:
            return DeliveryPoint.objects.none()
        return DeliveryPoint.objects.filter(managers__user=self.user.pk)

    @cached_property
    def manages_buildings(self) -> bool:
        return self.buildings.exists()

    @property
    def language(self) -> str | None:
        chosen = next((customer.language for customer in self.customers if customer.language), None)
        return chosen or (self.distributor.default_language if self.distributor else None)


def visitor_of(request: HttpRequest) -> Visitor:
    visitor = vars(request).get("portal_visitor")
    if visitor is None or visitor.user is not request.user:
        visitor = vars(request)["portal_visitor"] = Visitor(request)
    return visitor


def language_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Speak the language of the customer's bills, unless they chose another in this browser."""

    def speak(request: HttpRequest) -> HttpResponse:
        if request.path_info.startswith(PREFIXES) and settings.LANGUAGE_COOKIE_NAME not in request.COOKIES:
            visitor = visitor_of(request)
            if visitor.has_portal_login and (language := visitor.language):
                translation.activate(language)
                request.LANGUAGE_CODE = language
        return get_response(request)

    return speak
