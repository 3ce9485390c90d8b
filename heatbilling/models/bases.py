from django.db import models
from django.utils.translation import gettext_lazy as _


class Fact(models.Model):
    """Something that people state and may correct. The database logs every write to it as a `Change`."""

    class Meta:
        abstract = True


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
