from tariffs.admin import price_lists, setting, tariff

__all__ = ["price_lists", "setting", "tariff"]
