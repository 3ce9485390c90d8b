from metering.admin import events, meters, months, readings

__all__ = ["events", "meters", "months", "readings"]
