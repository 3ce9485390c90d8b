from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class CustomersConfig(AppConfig):
    name = "customers"
    verbose_name = _("Customers and buildings")
    role_permissions = {
        # A contract's own prices are the tariff manager's, so the clerk's models are named one by one.
        Role.CLERK: [
            *("view_*", "*_customer", "*_note", "*_deliverypoint", "*_pointterms", "*_premises", "*_premisesterms"),
            *("*_contract", "*_contractterms", "*_service", "*_key", "*_keyshare", "*_network"),
        ],
        Role.ACCOUNTANT: ["view_*"],
        Role.METER_READER: ["view_deliverypoint"],
        Role.TARIFF_MANAGER: ["view_contract", "*_contractprice*", "*_reduction", "view_deliverypoint"],
    }
