"""Velenje in 2024, from files alone: the town pays 40% of the heat used, and at most 150 EUR a month."""

import io
import json
from decimal import Decimal

from django.core.management import call_command

from tests.support.builders import a_distributor

# The prices are fitted to the published bill: 213.33 of its 255.27 are for heat, with VAT.
FILES = {
    "velenje.toml": """
        code = "velenje"
        name = "Velenje"
        country = "SI"
        groups = ["I"]
        charges = [
            { code = "energy", name_en = "Heat", base = "energy", kinds = ["heat"] },
            { code = "capacity", name_en = "Power", base = "billing_power" },
        ]
    """,
    "prices.csv": """
        tariff,valid_from,charge,unit,price
        velenje,2024-01-01,energy,MWh,87.43
        velenje,2024-01-01,capacity,kW/month,3.438
    """,
    "customers.csv": """
        customer,name,street,postcode,city
        C1,Ana Kos,Trg 1,3320,Velenje
        C2,Ivo Zupan,Trg 2,3320,Velenje
        TOWN,The town,Trg 3,3320,Velenje
    """,
    "delivery_points.csv": """
        delivery_point,tariff,billing_kw,street,postcode,city
        P1,velenje,10,Trg 1,3320,Velenje
        P2,velenje,10,Trg 2,3320,Velenje
    """,
    "premises.csv": "premises,delivery_point\nU1,P1\nU2,P2",
    "contracts.csv": "contract,customer,premises,group,start\nK1,C1,U1,I,2024-01-01\nK2,C2,U2,I,2024-01-01",
    "meters.csv": "meter,delivery_point,kind,unit,installed\nM1,P1,heat,MWh,2020-01-01\nM2,P2,heat,MWh,2020-01-01",
    "readings.csv": "meter,date,value\nM1,2024-01-31,0\nM1,2024-02-29,2\nM2,2024-01-31,0\nM2,2024-02-29,4",
    "subsidies.csv": """
        subsidy,contract,payer,first_month,charge,percent,ceiling
        S1,K1,TOWN,2024-01,energy,40,150
        S2,K2,TOWN,2024-01,energy,40,150
    """,
}


def test_a_bill_of_255_27_leaves_169_94_and_a_larger_one_meets_the_ceiling(db, tmp_path):
    a_distributor()
    for name, text in FILES.items():
        (tmp_path / name).write_text("\n".join(map(str.strip, text.strip().splitlines())) + "\n")
    exported = io.StringIO()

    call_command("import_data", str(tmp_path))
    call_command("bill", "2024-02", "--date", "2024-03-04", "--no-pdf")
    call_command("export_invoices", stdout=exported)

    usual, large = ((Decimal(each["total"]), Decimal(each["to_pay"])) for each in json.loads(exported.getvalue()))
    assert abs(usual[0] - Decimal("255.27")) <= Decimal("0.10")
    assert abs(usual[1] - Decimal("169.94")) <= Decimal("0.10")
    assert large[0] - large[1] == 150
