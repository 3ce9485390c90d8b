from recovery.models.books import Allowance, Confirmation, ConfirmationReply, Unposted, VatRelief
from recovery.models.cases import CaseCost, CaseDebt, Identity, RecoveryCase
from recovery.models.debtors import DisconnectionNotice, Protection, Task, WorkList

__all__ = [
    "Allowance",
    "CaseCost",
    "CaseDebt",
    "Confirmation",
    "ConfirmationReply",
    "DisconnectionNotice",
    "Identity",
    "Protection",
    "RecoveryCase",
    "Task",
    "Unposted",
    "VatRelief",
    "WorkList",
]
