from customers.importers import contracts, customers, keys, networks, owners, places, reductions

__all__ = ["contracts", "customers", "keys", "networks", "owners", "places", "reductions"]
