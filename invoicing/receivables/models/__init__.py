from invoicing.receivables.models.cash import CashClose, CashReceipt
from invoicing.receivables.models.ledger import Adjustment, Allocation, Entry, OpenItem, Waiting
from invoicing.receivables.models.prepayments import Prepayment, PrepaymentDemand
from invoicing.receivables.models.reminders import Reminder, ReminderItem, ReminderStep

__all__ = [
    "Adjustment",
    "Allocation",
    "CashClose",
    "CashReceipt",
    "Entry",
    "OpenItem",
    "Prepayment",
    "PrepaymentDemand",
    "Reminder",
    "ReminderItem",
    "ReminderStep",
    "Waiting",
]
