from invoicing.admin import documents, runs

__all__ = ["documents", "runs"]
