from invoicing.pages import accounts, files

__all__ = ["accounts", "files"]
