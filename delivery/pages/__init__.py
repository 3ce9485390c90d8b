from delivery.pages import notices, sending

__all__ = ["notices", "sending"]
