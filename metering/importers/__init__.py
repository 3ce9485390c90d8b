from metering.importers import meters, months, readings

__all__ = ["meters", "months", "readings"]
