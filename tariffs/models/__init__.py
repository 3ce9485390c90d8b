from tariffs.models.prices import Price, PriceList, PriceRow
from tariffs.models.tariff import Charge, DerivedPrice, EnergyKind, GroupLimit, Season, Tariff, TariffFactors

__all__ = [
    "Charge",
    "DerivedPrice",
    "EnergyKind",
    "GroupLimit",
    "Price",
    "PriceList",
    "PriceRow",
    "Season",
    "Tariff",
    "TariffFactors",
]
