from customers.models.contracts import Contract, ContractPrice, ContractPriceList, Service
from customers.models.customer import Customer, Note
from customers.models.keys import Key, KeyShare, Purpose
from customers.models.networks import Network
from customers.models.places import DeliveryPoint, PointTerms, Premises, PremisesTerms

__all__ = [
    "Contract",
    "ContractPrice",
    "ContractPriceList",
    "Customer",
    "DeliveryPoint",
    "Key",
    "KeyShare",
    "Network",
    "Note",
    "PointTerms",
    "Premises",
    "PremisesTerms",
    "Purpose",
    "Service",
]
