from customers.models.contracts import Contract, ContractPrice, ContractPriceList, ContractTerms, Service
from customers.models.customer import Customer, Note
from customers.models.history import FormerOwner, FormerPoint, FormerTariff
from customers.models.keys import Key, KeyShare, Purpose
from customers.models.networks import Network
from customers.models.places import DeliveryPoint, PointTerms, Premises, PremisesTerms
from customers.models.reductions import Reduction

__all__ = [
    "Contract",
    "ContractPrice",
    "ContractPriceList",
    "ContractTerms",
    "Customer",
    "DeliveryPoint",
    "FormerOwner",
    "FormerPoint",
    "FormerTariff",
    "Key",
    "KeyShare",
    "Network",
    "Note",
    "PointTerms",
    "Premises",
    "PremisesTerms",
    "Purpose",
    "Reduction",
    "Service",
]
