"""Issuing and cancelling any document, and the payments and demands that issue one."""
