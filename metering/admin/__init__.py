from metering.admin import meters, months, readings

__all__ = ["meters", "months", "readings"]
