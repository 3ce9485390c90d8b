from datetime import date

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import RangeOperators
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models.customer import Customer
from customers.models.places import DeliveryPoint, Premises
from heatbilling.core import formatting, plausible
from heatbilling.core.ranges import days_between, same_row
from heatbilling.models import Fact
from tariffs.models import Charge, PriceRow, Tariff


class Contract(Fact):
    class Billing(models.TextChoices):
        METERED = "metered", _("metered")
        FLAT = "flat", _("flat rate")
        DISCONNECTED = "disconnected", _("disconnected")

    code = models.CharField(_("contract number"), max_length=40, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contracts", verbose_name=_("customer"))
    premises = models.ForeignKey(Premises, models.PROTECT, related_name="contracts", verbose_name=_("premises"))
    group = models.CharField(_("tariff group"), max_length=20)
    start = models.DateField(_("first day"))
    end = models.DateField(_("last day"), null=True, blank=True)
    billing = models.CharField(_("billing"), max_length=12, choices=Billing, default=Billing.METERED)
    due_days = models.PositiveSmallIntegerField(
        _("days to pay"), null=True, blank=True, help_text=_("Leave empty for the tariff's.")
    )
    order_reference = models.CharField(_("buyer's order reference"), max_length=70, blank=True)

    limits = {"start": plausible.FIRST_DAY, "end": plausible.LAST_DAY, "due_days": plausible.DAYS_TO_PAY}

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")
        ordering = ["code"]
        constraints = [
            models.CheckConstraint(
                name="contract_ends_after_it_starts",
                condition=models.Q(end__gte=models.F("start")),
                violation_error_message=_("The last day is before the first."),
            ),
            # Deferred, so that one transaction can move the boundary between two contracts in either order.
            ExclusionConstraint(
                name="one_contract_at_a_time",
                expressions=[
                    (same_row("premises"), RangeOperators.OVERLAPS),
                    (days_between("start", "end"), RangeOperators.OVERLAPS),
                ],
                deferrable=models.Deferrable.IMMEDIATE,
                violation_error_message=_("Another contract covers these premises on some of these days."),
            ),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def tariff(self) -> Tariff:
        """The latest one."""
        return self.premises.point.tariff

    def nearest_day(self, day: date) -> date:
        """This day, or the contract's first or last if it does not run then."""
        return max(self.start, min(day, self.end or day))

    def point_on(self, day: date) -> DeliveryPoint:
        """For many contracts, prefetch `premises__former_points__point`."""
        return self.premises.point_on(self.nearest_day(day))

    @property
    def point_today(self) -> DeliveryPoint:
        """For showing the contract's address. The premises' own `point` may be one that they have yet to join."""
        return self.point_on(timezone.localdate())

    def tariff_on(self, day: date) -> Tariff:
        return self.premises.tariff_on(self.nearest_day(day))

    def terms_on(self, day: date) -> "ContractTerms":
        """The row in force, or an empty one. For many contracts, prefetch `terms`."""
        day = self.nearest_day(day)
        begun = [terms for terms in self.terms.all() if terms.valid_from <= day] if self.pk else []
        return begun[-1] if begun else ContractTerms(contract=self, valid_from=self.start)

    def group_on(self, day: date) -> str:
        """As agreed. A gas year's end may have set another: see `customers.in_force`."""
        return self.terms_on(day).group or self.group

    def billing_on(self, day: date) -> str:
        return self.terms_on(day).billing or self.billing

    def payer_on(self, day: date) -> Customer:
        return self.terms_on(day).payer or self.customer

    def has_payer(self, customer_id: int) -> bool:
        """Whether this customer pays any of its months."""
        return customer_id == self.customer_id or any(terms.payer_id == customer_id for terms in self.terms.all())

    def check_against_tariffs(self, *, group: str, billing: str, since: date) -> None:
        """The values must suit a tariff that the premises have on that day or later.

        A month whose own tariff they do not suit is held when it is billed.
        """
        tariffs = self.tariffs_since(since)
        groups = list(dict.fromkeys(name for tariff in tariffs for name in tariff.groups))
        if group and group not in groups and not any(tariff.once_had_group(group) for tariff in tariffs):
            raise ValidationError({"group": gettext("The tariff's groups are %s.") % ", ".join(groups)})
        if billing == self.Billing.FLAT and not any(
            charge.contracts == Charge.Contracts.FLAT for tariff in tariffs for charge in tariff.charges.all()
        ):
            raise ValidationError({"billing": gettext("The tariff %s has no flat rate.") % tariffs[0]})

    def tariffs_since(self, day: date) -> list[Tariff]:
        points = self.premises.point_history()
        changes = {*points.starts, *(start for point in points.values for start in point.tariff_history().starts)}
        days = [day, *sorted(change for change in changes if day < change <= (self.end or date.max))]
        return list(dict.fromkeys(map(self.premises.tariff_on, days)))

    def clean(self) -> None:
        # Said here first, since PostgreSQL cannot compare a backward range with other contracts.
        if self.start and self.end and self.end < self.start:
            raise ValidationError({"end": gettext("The last day is before the first.")})
        if hasattr(self, "premises") and hasattr(self.premises, "point"):
            self.check_against_tariffs(group=self.group, billing=self.billing, since=self.start or date.min)


class ContractTerms(Fact):
    """What differs from the contract's own values, from a day on until its next terms.

    An empty field means the contract's own value, not that of the terms before.
    """

    class Period(models.IntegerChoices):
        MONTH = 1, _("every month")
        TWO_MONTHS = 2, _("every 2 months")
        QUARTER = 3, _("every 3 months")
        HALF_YEAR = 6, _("every 6 months")
        YEAR = 12, _("every 12 months")

    contract = models.ForeignKey(
        Contract, models.CASCADE, related_name="terms", verbose_name=_("contract"), db_index=False
    )
    valid_from = models.DateField(_("valid from"))
    group = models.CharField(_("tariff group"), max_length=20, blank=True)
    billing = models.CharField(_("billing"), max_length=12, choices=Contract.Billing, blank=True)
    payer = models.ForeignKey(
        Customer, models.PROTECT, null=True, blank=True, related_name="paid_terms", verbose_name=_("payer")
    )
    period_months = models.PositiveSmallIntegerField(_("billing period"), choices=Period, null=True, blank=True)

    limits = {"valid_from": plausible.FIRST_DAY}

    class Meta:
        verbose_name = _("contract's terms")
        verbose_name_plural = _("contract's terms")
        ordering = ["valid_from"]
        constraints = [
            models.UniqueConstraint(
                fields=["contract", "valid_from"],
                name="one_set_of_contract_terms_a_day",
                violation_error_message=_("There are terms from that day already. Change those instead."),
            ),
            models.CheckConstraint(
                condition=models.Q(period_months__in=[1, 2, 3, 6, 12]), name="a_billing_period_divides_the_year"
            ),
        ]

    def __str__(self) -> str:
        return formatting.day(self.valid_from)

    def clean(self) -> None:
        if self.payer and self.payer.erased_on and self.differs_from_stored("payer_id"):
            raise ValidationError({"payer": gettext("This customer's personal data was erased.")})
        if hasattr(self, "contract") and hasattr(self.contract, "premises") and self.valid_from:
            self.contract.check_against_tariffs(group=self.group, billing=self.billing, since=self.valid_from)


class ContractPriceList(Fact):
    """A contract's own prices from a day on. A list without rows returns the contract to the tariff's prices."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="price_lists", verbose_name=_("contract"))
    valid_from = models.DateField(_("valid from"))
    valid_to = models.DateField(
        _("valid to"), null=True, blank=True, help_text=_("After this day the tariff's prices apply again.")
    )

    limits = {"valid_from": plausible.FIRST_DAY, "valid_to": plausible.LAST_DAY}

    class Meta:
        verbose_name = _("contract's price list")
        verbose_name_plural = _("contracts' price lists")
        ordering = ["contract", "-valid_from"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "valid_from"], name="one_contract_list_a_day"),
            models.CheckConstraint(
                name="contract_list_ends_after_it_starts",
                condition=models.Q(valid_to__gte=models.F("valid_from")),
                violation_error_message=_("The last day is before the first."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.contract}, {formatting.day(self.valid_from)}"


class ContractPrice(PriceRow):
    price_list = models.ForeignKey(
        ContractPriceList, models.CASCADE, related_name="prices", verbose_name=_("price list")
    )

    class Meta:
        verbose_name = _("contract's price")
        verbose_name_plural = _("contract's prices")
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["price_list", "charge", "season", "size"], name="one_contract_price_a_case")
        ]

    def clean(self) -> None:
        if hasattr(self, "price_list") and hasattr(self.price_list, "contract"):
            self.check_against(self.price_list.contract.tariff_on(self.price_list.valid_from or date.max))


class Service(Fact):
    """Work done for a contract. It is billed in the month of its date, at that date's price."""

    code = models.CharField(_("code"), max_length=40, unique=True)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="services", verbose_name=_("contract"))
    date = models.DateField(_("date"))
    charge = models.SlugField(_("charge"), db_index=False, help_text=_("As in the price list, such as supervision."))
    quantity = models.DecimalField(_("hours or pieces"), max_digits=12, decimal_places=3)

    limits = {"date": plausible.EVENT_DAY, "quantity": plausible.HOURS_OR_PIECES}

    class Meta:
        verbose_name = _("service rendered")
        verbose_name_plural = _("services rendered")
        ordering = ["-date", "code"]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        if hasattr(self, "contract") and any(
            charge.code == self.charge and charge.base != Charge.Base.SERVICE
            for charge in self.contract.tariff_on(self.date or date.max).charges.all()
        ):
            raise ValidationError({"charge": gettext("This is a monthly charge, not a service.")})
