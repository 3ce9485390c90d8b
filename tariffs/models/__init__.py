from tariffs.models.connecting import ConnectionRules, ServiceCode
from tariffs.models.earlier import EarlierSetting
from tariffs.models.heating import HeatingPeriod
from tariffs.models.prices import Price, PriceList, PriceRow
from tariffs.models.setting import BasePrice, CostSheet, Indexation, IndexValue, IndexWeight, PriceIndex, PriceSetting
from tariffs.models.tariff import Charge, DerivedPrice, EnergyKind, GroupLimit, Season, Tariff, TariffFactors

__all__ = [
    "BasePrice",
    "Charge",
    "ConnectionRules",
    "CostSheet",
    "DerivedPrice",
    "EarlierSetting",
    "EnergyKind",
    "GroupLimit",
    "HeatingPeriod",
    "IndexValue",
    "IndexWeight",
    "Indexation",
    "Price",
    "PriceIndex",
    "PriceList",
    "PriceRow",
    "PriceSetting",
    "Season",
    "ServiceCode",
    "Tariff",
    "TariffFactors",
]
