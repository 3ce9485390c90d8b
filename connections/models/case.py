from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from customers.models import Customer
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.models import Fact
from invoicing.models import Document


def measure(label: StrOrPromise, **options: Any) -> "models.DecimalField[Decimal | None, Decimal | None]":
    least = MinValueValidator(Decimal("0.001"))
    return models.DecimalField(
        label, max_digits=12, decimal_places=3, null=True, blank=True, validators=[least], **options
    )


class PowerBasis(models.TextChoices):
    RADIATORS = "radiators", _("the radiators")
    SUBSTATION = "substation", _("a substation that serves one user")
    DESIGN = "design", _("the design's heat losses")


class Case(Fact):
    """A matter that moves from state to state by a table, and may bill fees on its way."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+", verbose_name=_("customer"))
    fees = models.ManyToManyField(Document, related_name="+", editable=False)
    note = models.TextField(_("note"), blank=True)
    status: Any

    class Meta:
        abstract = True
        ordering = ["-id"]
        default_permissions = ("add", "change", "view")

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"

    @property
    def next_states(self) -> Mapping[str, Collection[str]]:
        raise NotImplementedError

    def may_become(self, status: str) -> bool:
        return status in self.next_states.get(self.status, ())

    def lock(self) -> None:
        """Read it afresh, and keep others from it until the transaction ends."""
        lock_record(self)
        self.refresh_from_db()

    def become(self, status: str) -> None:
        self.lock()
        if not self.may_become(status):
            raise self.out_of_turn()
        self.status = status

    def out_of_turn(self) -> Refused:
        state = self.get_status_display()  # type: ignore[attr-defined]
        return Refused(gettext("This step is not possible while the state is “%s”.") % state, code="step_out_of_turn")
