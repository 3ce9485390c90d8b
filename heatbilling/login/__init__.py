"""Signing in, for staff and customers alike, through django-allauth."""
