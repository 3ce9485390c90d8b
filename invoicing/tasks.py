"""Where Celery finds the tasks of runs."""

from invoicing.runs import tasks

__all__ = ["tasks"]
