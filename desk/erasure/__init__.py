"""Erasing a former customer's personal data once the books no longer need it."""
