from recovery.pages import cases, debtors, enforcing, losses, reminders, work_list, year_end

__all__ = ["cases", "debtors", "enforcing", "losses", "reminders", "work_list", "year_end"]
