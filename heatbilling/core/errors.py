class Refused(Exception):
    """The product will not do what was asked, and has changed nothing. The message says why, to a user."""
