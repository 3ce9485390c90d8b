from tariffs.admin import heating, price_lists, setting, tariff

__all__ = ["heating", "price_lists", "setting", "tariff"]
