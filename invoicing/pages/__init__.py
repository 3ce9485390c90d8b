from invoicing.pages import accounts, covers, files, free_invoices

__all__ = ["accounts", "covers", "files", "free_invoices"]
