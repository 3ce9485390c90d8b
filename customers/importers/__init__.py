from customers.importers import contracts, customers, keys, networks, places

__all__ = ["contracts", "customers", "keys", "networks", "places"]
