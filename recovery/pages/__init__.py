from recovery.pages import reminders

__all__ = ["reminders"]
