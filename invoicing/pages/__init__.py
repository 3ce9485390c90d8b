from invoicing.pages import files, verification

__all__ = ["files", "verification"]
