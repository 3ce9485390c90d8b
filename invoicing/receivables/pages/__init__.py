from invoicing.receivables.pages import accounts, cash, entries, prepayments, reminders, reports

__all__ = ["accounts", "cash", "entries", "prepayments", "reminders", "reports"]
