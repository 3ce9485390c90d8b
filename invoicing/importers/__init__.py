from invoicing.importers import former_bills, ledger

__all__ = ["former_bills", "ledger"]
