from invoicing.pages.accounts import account, cash, claims, entries, prepayments, reports

__all__ = ["account", "cash", "claims", "entries", "prepayments", "reports"]
