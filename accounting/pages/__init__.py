from accounting.pages import journal, verification

__all__ = ["journal", "verification"]
