from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class ReceivablesConfig(AppConfig):
    name = "invoicing.receivables"
    verbose_name = _("Payments and debts")
    role_permissions = {
        Role.ACCOUNTANT: ["*"],
        Role.CLERK: [
            "view_*",
            "add_cashreceipt",
            "add_cashclose",
            "add_reminder",
            "add_prepaymentdemand",
            "*_subsidy",
            "add_claimstatement",
        ],
    }

    def ready(self) -> None:
        from invoicing.documents.letters import register_letter_kind
        from invoicing.receivables.claim_statements import CLAIM_STATEMENT
        from invoicing.receivables.ledger import after_booking
        from invoicing.receivables.setup import register_rate_trigger, seed_reminder_steps
        from invoicing.receivables.transfers import follow_transfers

        after_booking.register(follow_transfers)
        register_letter_kind(CLAIM_STATEMENT)
        register_rate_trigger()
        post_migrate.connect(seed_reminder_steps, sender=self)
