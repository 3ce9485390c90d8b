from invoicing.pages import files

__all__ = ["files"]
