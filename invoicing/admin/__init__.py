from invoicing.admin import covers, documents, runs

__all__ = ["covers", "documents", "runs"]
