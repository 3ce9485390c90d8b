from customers.admin import contracts, customer, keys, places

__all__ = ["contracts", "customer", "keys", "places"]
