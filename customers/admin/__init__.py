from customers.admin import contracts, customer, keys, networks, places, reductions

__all__ = ["contracts", "customer", "keys", "networks", "places", "reductions"]
