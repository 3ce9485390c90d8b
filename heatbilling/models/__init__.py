from heatbilling.models.bases import Address, Fact, Language, Permanent
from heatbilling.models.changes import Change
from heatbilling.models.clock import ClockDecision
from heatbilling.models.distributor import Country, Distributor
from heatbilling.models.letterhead import Letterhead
from heatbilling.models.mappings import ColumnMapping
from heatbilling.models.operations import Backup, CacheEntry, Heartbeat, PendingRestore, SealedItem
from heatbilling.models.rates import InterestRate, VatRate

__all__ = [
    "Address",
    "Backup",
    "CacheEntry",
    "Change",
    "ClockDecision",
    "ColumnMapping",
    "Country",
    "Distributor",
    "Fact",
    "Heartbeat",
    "InterestRate",
    "Language",
    "Letterhead",
    "PendingRestore",
    "Permanent",
    "SealedItem",
    "VatRate",
]
