from invoicing.admin import messages, subsidies
from invoicing.admin import covers, documents, runs

__all__ = ["messages", "subsidies", "covers", "documents", "runs"]
