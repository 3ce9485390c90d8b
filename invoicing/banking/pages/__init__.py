from invoicing.banking.pages import debits, queue, upload

__all__ = ["debits", "queue", "upload"]
