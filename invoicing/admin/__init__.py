from invoicing.admin import covers, documents, messages, runs, subsidies

__all__ = ["covers", "documents", "messages", "runs", "subsidies"]
