from invoicing.banking.models.accounts import BankAccount
from invoicing.banking.models.statements import BankLine, BankStatement, Booking, CsvLayout

__all__ = ["BankAccount", "BankLine", "BankStatement", "Booking", "CsvLayout"]
