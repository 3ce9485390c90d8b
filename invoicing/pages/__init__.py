from invoicing.pages import accounts, covers, files, free_invoices, numbering

__all__ = ["accounts", "covers", "files", "free_invoices", "numbering"]
