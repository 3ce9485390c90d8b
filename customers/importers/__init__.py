from customers.importers import contracts, customers, keys, networks, places, reductions

__all__ = ["contracts", "customers", "keys", "networks", "places", "reductions"]
