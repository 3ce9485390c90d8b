from django.db import models
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.models import Language, Permanent


class Letter(Permanent):
    """Anything else that goes to a customer through delivery. `invoicing.documents.letters` has its kinds."""

    kind = models.CharField(max_length=30)
    # The id of the record that it is about, in the table that its kind knows.
    subject_id = models.BigIntegerField()
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="letters", verbose_name=_("customer"))
    number = models.CharField(_("number"), max_length=30)
    date = models.DateField(_("date"))
    language = models.CharField(_("language"), max_length=2, choices=Language)
    # Whether it needs pre-printed paper, where that is used.
    has_slip = models.BooleanField(default=False)
    # Copies of the `seller` and the `buyer`.
    particulars = models.JSONField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["kind", "subject_id", "customer"], name="one_letter_each")]

    def __str__(self) -> str:
        return self.number
