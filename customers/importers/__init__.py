from customers.importers import contracts, customers, keys, networks, owners, places, reductions, terms

__all__ = ["contracts", "customers", "keys", "networks", "owners", "places", "reductions", "terms"]
