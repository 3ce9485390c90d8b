from heatbilling.models.bases import Address, Fact, Language, Permanent
from heatbilling.models.changes import Change
from heatbilling.models.distributor import Country, Distributor
from heatbilling.models.rates import InterestRate, VatRate

__all__ = ["Address", "Change", "Country", "Distributor", "Fact", "InterestRate", "Language", "Permanent", "VatRate"]
