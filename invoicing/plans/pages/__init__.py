from invoicing.plans.pages import instalments, level

__all__ = ["instalments", "level"]
