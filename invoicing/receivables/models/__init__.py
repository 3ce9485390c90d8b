from invoicing.receivables.models.blocks import DebtBlock
from invoicing.receivables.models.cash import CashClose, CashReceipt
from invoicing.receivables.models.debits import Collection, DebitFile, Mandate
from invoicing.receivables.models.ledger import Adjustment, Allocation, Entry, OpenItem, PendingAccrual
from invoicing.receivables.models.prepayments import Prepayment, PrepaymentDemand
from invoicing.receivables.models.reminders import Reminder, ReminderItem, ReminderStep
from invoicing.receivables.models.subsidies import Claim, ClaimStatement, StatedClaim, Subsidy
from invoicing.receivables.models.transfers import Transfer

__all__ = [
    "Adjustment",
    "Allocation",
    "CashClose",
    "CashReceipt",
    "Claim",
    "ClaimStatement",
    "Collection",
    "DebitFile",
    "DebtBlock",
    "Entry",
    "Mandate",
    "OpenItem",
    "PendingAccrual",
    "Prepayment",
    "PrepaymentDemand",
    "Reminder",
    "ReminderItem",
    "ReminderStep",
    "StatedClaim",
    "Subsidy",
    "Transfer",
]
