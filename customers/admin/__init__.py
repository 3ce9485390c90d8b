from customers.admin import contracts, customer, keys, networks, places

__all__ = ["contracts", "customer", "keys", "networks", "places"]
