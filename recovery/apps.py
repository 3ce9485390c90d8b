from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class RecoveryConfig(AppConfig):
    name = "recovery"
    verbose_name = _("Payments and debts")
    role_permissions = {
        Role.ACCOUNTANT: ["*"],
        Role.CLERK: ["view_*", "*_protection", "*_disconnectionnotice", "*_recoverycase", "*_confirmation"],
    }

    def ready(self) -> None:
        from heatbilling.core.hooks import forget_customer
        from invoicing.documents.letters import register_letter_kind
        from invoicing.documents.references import Series
        from invoicing.receivables.ledger import after_booking
        from invoicing.receivables.references import FINDERS
        from recovery.case_debts import named_by_cases
        from recovery.confirmations import CONFIRMATION
        from recovery.forgetting import forget_debtor
        from recovery.losses import take_late_receipts
        from recovery.notices import NOTICE

        FINDERS[Series.COURT_CASE] = named_by_cases
        after_booking.register(take_late_receipts)
        forget_customer.register(forget_debtor)
        register_letter_kind(NOTICE)
        register_letter_kind(CONFIRMATION)
