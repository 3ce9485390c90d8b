"""The VAT and default interest rates that a new installation starts with. Staff keep them current afterwards."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import connection

from heatbilling.models import InterestRate, VatRate

VAT = [
    ("SI", "standard", "2013-07-01", "22"),
    ("SI", "energy", "2013-07-01", "22"),
    ("SI", "energy", "2022-09-01", "9.5"),
    ("SI", "energy", "2023-06-01", "22"),
    ("BA", "standard", "2006-01-01", "17"),
    ("BA", "energy", "2006-01-01", "17"),
]

# Slovenia: ZPOMZO-1, set for each half-year. FBiH: Službene novine 18/20. The last value says whether it is confirmed.
INTEREST = [
    ("SI", "2017-01-01", "2022-12-31", "8", True),
    ("SI", "2023-01-01", "2023-06-30", "10.5", True),
    ("SI", "2023-07-01", "2023-12-31", "12", True),
    ("SI", "2024-01-01", "2024-06-30", "12.5", True),
    ("SI", "2024-07-01", "2024-12-31", "12.25", True),
    ("SI", "2025-01-01", "2025-06-30", "11.15", True),
    ("SI", "2025-07-01", "2025-12-31", "10.15", True),
    ("SI", "2026-01-01", "2026-06-30", "10.15", False),
    ("SI", "2026-07-01", "2026-12-31", "10.40", False),
    ("BA", "2006-01-01", "2020-03-13", "12", True),
    ("BA", "2020-03-14", None, "10", True),
]


def seed_rates(**_signal: Any) -> None:
    if VatRate._meta.db_table not in connection.introspection.table_names() or VatRate.objects.exists():
        return
    VatRate.objects.bulk_create(
        VatRate(country=country, kind=kind, valid_from=date.fromisoformat(start), percent=Decimal(percent))
        for country, kind, start, percent in VAT
    )
    InterestRate.objects.bulk_create(
        InterestRate(country=country, valid_from=start, valid_to=end, percent=Decimal(percent), confirmed=confirmed)
        for country, start, end, percent, confirmed in INTEREST
    )
