from invoicing.banking.models.statements import BankLine, BankStatement, Booking, CsvLayout

__all__ = ["BankLine", "BankStatement", "Booking", "CsvLayout"]
