from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Self

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.core.plausible import Limit


class Fact(models.Model):
    """Something that people state and may correct. The database logs every write to it as a `Change`."""

    # The limits of its dates and quantities, by field. Validation applies them, whichever way the record comes in.
    limits: ClassVar[Mapping[str, Limit]] = {}
    _loaded: tuple[Collection[str], Collection[Any]] = ((), ())

    class Meta:
        abstract = True

    @classmethod
    def from_db(cls, db: str | None, field_names: Collection[str], values: Collection[Any]) -> Self:
        record = super().from_db(db, field_names, values)
        record._loaded = (field_names, values)
        return record

    def differs_from_stored(self, *names: str) -> bool:
        stored = dict(zip(*self._loaded, strict=True))
        return any(name not in stored or stored[name] != getattr(self, name) for name in names)

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        """Limits apply only to new values, so a record that was stored without them can still be edited."""
        errors: dict[str, Any] = {}
        try:
            super().clean_fields(exclude)
        except ValidationError as error:
            errors = error.update_error_dict(errors)
        for name, limit in self.limits.items():
            if name in errors or name in (exclude or ()) or (value := getattr(self, name)) in (None, ""):
                continue
            try:
                if self.differs_from_stored(name):
                    limit.check(value, label=getattr(self._meta.get_field(name), "verbose_name", name), field=name)
            except Refused as refusal:
                errors[name] = [ValidationError(str(refusal), code=refusal.code)]
        if errors:
            raise ValidationError(errors)


class Permanent(models.Model):
    """A record that the database refuses to change or delete. A mistake is mended by a further record."""

    class Meta:
        abstract = True


class Address(models.Model):
    street = models.CharField(_("street and number"), max_length=200)
    postcode = models.CharField(_("postcode"), max_length=20)
    city = models.CharField(_("town"), max_length=100)

    class Meta:
        abstract = True

    @property
    def address(self) -> str:
        return f"{self.street}, {self.postcode} {self.city}"


class Language(models.TextChoices):
    SLOVENIAN = "sl", _("Slovenian")
    BOSNIAN = "bs", _("Bosnian")
    ENGLISH = "en", _("English")
