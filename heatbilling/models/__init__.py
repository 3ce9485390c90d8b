from heatbilling.models.bases import Address, Fact, Language, Permanent
from heatbilling.models.changes import Change
from heatbilling.models.distributor import Country, Distributor
from heatbilling.models.letterhead import Letterhead
from heatbilling.models.mappings import ColumnMapping
from heatbilling.models.operations import CacheEntry, Heartbeat, SealedItem
from heatbilling.models.rates import InterestRate, VatRate

__all__ = [
    "Address",
    "CacheEntry",
    "Change",
    "ColumnMapping",
    "Country",
    "Distributor",
    "Fact",
    "Heartbeat",
    "InterestRate",
    "Language",
    "Letterhead",
    "Permanent",
    "SealedItem",
    "VatRate",
]
