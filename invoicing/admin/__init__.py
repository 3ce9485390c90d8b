from invoicing.admin import covers, documents, former_bills, messages, runs, subsidies

__all__ = ["covers", "documents", "former_bills", "messages", "runs", "subsidies"]
