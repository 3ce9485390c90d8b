"""Readers of what meter systems write. Each turns a file into telegrams."""
