from customers.importers import contracts, customers, keys, places

__all__ = ["contracts", "customers", "keys", "places"]
