from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class CustomersConfig(AppConfig):
    name = "customers"
    verbose_name = _("Customers and buildings")
    role_permissions = {
        Role.CLERK: ["*"],
        Role.ACCOUNTANT: ["view_*"],
        Role.METER_READER: ["view_deliverypoint"],
        Role.TARIFF_MANAGER: ["view_contract", "*_contractprice*"],
    }
