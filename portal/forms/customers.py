from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.models import Language
from invoicing.complaints.attachments import MAX_FILES, MAX_MEGABYTES, AttachmentsField
from invoicing.complaints.filing import MAX_TEXT_LENGTH
from metering.models import Meter
from portal.changes import BY_EMAIL, CONTACT_FIELDS, ON_PAPER
from portal.forms.fields import DayField, FigureField
from portal.models import ReportedMove


class ReadingForm(forms.Form):
    meter = forms.TypedChoiceField(label=_("meter"))
    value = FigureField(
        label=_("The meter shows"),
        max_digits=18,
        decimal_places=6,
        help_text=_("Copy the figure with its decimals."),
    )
    day = DayField(label=_("Read on"))

    def __init__(self, *args: Any, meters: list[Meter], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["meter"]
        field.coerce = {str(meter.pk): meter for meter in meters}.get
        field.choices = [
            (meter.pk, f"{meter.code} · {meter.get_kind_display()} · {meter.get_unit_display()}") for meter in meters
        ]

    @property
    def entry(self) -> str:
        """What a confirmation is for, so that a figure changed afterwards is checked afresh."""
        return "{meter.pk} {day} {value}".format(**self.cleaned_data)


class ComplaintForm(forms.Form):
    text = forms.CharField(label=_("What is wrong?"), max_length=MAX_TEXT_LENGTH, widget=forms.Textarea({"rows": 6}))
    disputed_amount = FigureField(
        label=_("Amount that you dispute"),
        max_digits=14,
        decimal_places=2,
        help_text=_("With VAT. The rest of the bill stays due. Enter 0 if it is not about the amount."),
    )
    bill_received_on = DayField(label=_("When did you receive the bill?"), required=False)
    attachments = AttachmentsField(label=_("Photos or documents"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        limits = _("Up to %(count)s PDF, JPEG or PNG files of %(size)s MB each.")
        self.fields["attachments"].help_text = limits % {"count": MAX_FILES, "size": MAX_MEGABYTES}


class MoveForm(forms.ModelForm[ReportedMove]):
    last_day = DayField(label=_("Your last day at this address"))

    class Meta:
        model = ReportedMove
        fields = ["last_day", "street", "postcode", "city", "successor", "remarks"]
        widgets = {"remarks": forms.Textarea({"rows": 3})}
        labels = {"street": _("Your new street and number")}
        help_texts = {
            "street": _("We send the final bill there."),
            "successor": _("The name and telephone of the new owner or tenant, if you know them."),
        }


class DetailsForm(forms.ModelForm[Customer]):
    language = forms.ChoiceField(label=_("Language of your bills"), choices=Language.choices)
    delivery = forms.ChoiceField(
        label=_("How do you want your bills?"),
        choices=[("email", BY_EMAIL), ("paper", ON_PAPER)],
        widget=forms.RadioSelect,
    )

    class Meta:
        model = Customer
        fields = CONTACT_FIELDS
        widgets = {
            "street": forms.TextInput({"autocomplete": "street-address"}),
            "postcode": forms.TextInput({"autocomplete": "postal-code"}),
            "city": forms.TextInput({"autocomplete": "address-level2"}),
            "email": forms.EmailInput({"autocomplete": "email"}),
            "phone": forms.TextInput({"autocomplete": "tel", "type": "tel"}),
        }

    @classmethod
    def of(cls, customer: Customer, data: Any, *, usual_language: str) -> "DetailsForm":
        """Not bound to the row: `portal.changes` writes it, under a lock."""
        initial = {name: getattr(customer, name) for name in CONTACT_FIELDS}
        initial["language"] = customer.language or usual_language
        return cls(data, initial=initial | {"delivery": "email" if customer.email_consent_on else "paper"})
