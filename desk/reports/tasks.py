from desk.reports.sales import sum_new_documents
from heatbilling.celery import app


@app.task
def sum_sales() -> None:
    """So that the report's page finds little left to add."""
    sum_new_documents()
