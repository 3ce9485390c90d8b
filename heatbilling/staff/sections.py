from dataclasses import dataclass

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _


class Section(TextChoices):
    MONTH = "month", _("This month")
    JOBS = "jobs", _("Everyday jobs")
    CUSTOMERS = "customers", _("Customers and buildings")
    METERING = "metering", _("Meters")
    MONEY = "money", _("Payments and debts")
    REQUESTS = "requests", _("Connections and complaints")
    PRICES = "prices", _("Tariffs and prices")
    ACCOUNTING = "accounting", _("Accounting and reports")
    SETTINGS = "settings", _("Settings")


@dataclass(frozen=True)
class MenuEntry:
    """Where a page or a model's list stands in the sidebar. The icon is a Material Symbols name."""

    section: Section
    icon: str
    position: int = 50
