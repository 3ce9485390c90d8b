from invoicing.pages.accounts import account, cash, entries, prepayments, reports

__all__ = ["account", "cash", "entries", "prepayments", "reports"]
