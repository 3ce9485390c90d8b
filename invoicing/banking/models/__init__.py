from invoicing.banking.models.debits import Collection, DebitFile, Mandate
from invoicing.banking.models.statements import BankLine, BankStatement, Booking, CsvLayout

__all__ = ["BankLine", "BankStatement", "Booking", "Collection", "CsvLayout", "DebitFile", "Mandate"]
