"""Tariffs of other towns, made of nothing but files."""

from tests.support.builders import a_contract, a_distributor, a_meter, a_point, bill, some_premises
from tests.support.importing import load

HEAT = {"code": "energy", "base": "energy", "kinds": ["heat"]}
HOT_WATER = {"code": "hot_water", "base": "energy", "kinds": ["hot_water"]}
REDUCTIONS = "reduction,tariff,charge,first_day,last_day,percent,reason,group,street,delivery_point\n"


def a_tariff(*charges, prices, country="SI", more="", **tables):
    """Its code is `town`. Each price is `charge,unit,price`, then perhaps its `above_kw` and `season`."""
    a_distributor(country, language="en")
    toml = f'code = "town"\nname = "Town"\ncountry = "{country}"\ngroups = ["I", "II"]\n{more}\n'
    for charge in charges:
        keys = {"name_en": charge["code"].capitalize()} | charge
        toml += "[[charges]]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())
    rows = "".join(f"town,2015-01-01,{row}{',' * (4 - row.count(','))}\n" for row in prices)
    load({"town.toml": toml}, prices=f"tariff,valid_from,charge,unit,price,above_kw,season\n{rows}", **tables)


def reduce(*rows, **options):
    """Each row is `code,charge,first day,last day,percent`, then perhaps its group, street and point."""
    cells = [[*row.split(","), "", "", ""] for row in rows]
    lines = (",".join([each[0], "town", *each[1:5], "Burst pipe", *each[5:8]]) for each in cells)
    return load(reductions=REDUCTIONS + "\n".join(lines), **options)


def a_home_with_every_kind_of_price():
    a_tariff(
        HEAT,
        HOT_WATER,
        {"code": "capacity", "base": "billing_power", "minimum": 10},
        {"code": "flat", "base": "area", "condition": "heating"},
        {"code": "standing", "base": "point"},
        prices=[
            *("energy,MWh,50", "energy,MWh,45,5", "hot_water,m3,3.2844"),
            *("capacity,kW/month,2", "flat,m2/day,0.0658", "standing,day,0.10"),
        ],
        heating_periods="tariff,first_day\ntown,2026-01-12",
    )
    point = a_point("town", billing_kw=8)
    a_meter(point, {"2025-12-31": 0, "2026-01-31": 2000, "2026-02-28": 4000})
    a_meter(point, {"2025-12-31": 0, "2026-01-31": 10, "2026-02-28": 20}, kind="hot_water", unit="m3")
    return a_contract(some_premises(point, area_m2=60))


def every_kind_of_price(language="en"):
    customer = a_home_with_every_kind_of_price().customer
    customer.language = language
    customer.save()
    reduce("R1,flat,2026-01-20,2026-01-22,100")
    return bill("2026-01", on="2026-02-03")[0]
