"""What differs between the four demo towns. Only the gas prices are published ones; the rest are made up."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class TownSettings:
    distributor: str
    postcode: str
    city: str
    streets: tuple[str, ...]
    # Each row is charge, group, season, size, unit and price, with `-` for none. Empty for the published list.
    prices: tuple[str, ...]
    fuel_mix: str
    emissions: int


_LEVIES = ("levy_efficiency - - - MWh 0.8", "levy_renewables - - - MWh 0.99045")

TOWNS = {
    "zelezniki": TownSettings(
        distributor="Vzorčna toplarna d.o.o.",
        postcode="4228",
        city="Železniki",
        streets=("Ob žagi", "Kovaška ulica", "Pot na Griče", "Čipkarska cesta", "Pod gozdom", "Fužinski trg"),
        prices=(
            "energy I winter - MWh 68.4",
            "energy I summer - MWh 54.7",
            "energy II winter - MWh 76.9",
            "energy II summer - MWh 61.5",
            "capacity I - - kW/month 2.15",
            "capacity II - - kW/month 2.48",
            "meter_fee - - DN20 year 38.4",
            "meter_fee - - DN40 year 96",
            "maintenance - - - year 54",
            "supervision - - - hour 34",
            "consent - - - piece 28",
            "connection - - - piece 420",
            *_LEVIES,
        ),
        fuel_mix="lesna biomasa 94 %, kurilno olje 6 %",
        emissions=21,
    ),
    "sempeter": TownSettings(
        distributor="Vzorčna energetika d.o.o.",
        postcode="5290",
        city="Šempeter pri Gorici",
        streets=("Češnjeva ulica", "Ob vinogradu", "Oljčna pot", "Sončni trg", "Burjina cesta"),
        prices=(
            "energy I - - MWh 84.2",
            "cooling I - - MWh 61",
            "capacity I - - kW/year 27.6",
            "capacity_volume I - - m3/year 0.96",
            "energy_volume I - - m3/month 0.29",
            *_LEVIES,
        ),
        fuel_mix="zemeljski plin v soproizvodnji 100 %",
        emissions=168,
    ),
    "travnik": TownSettings(
        distributor="Ogledna toplana d.o.o.",
        postcode="72270",
        city="Travnik",
        streets=("Ćilimarska", "Pod tvrđavom", "Vodenička", "Šljivik", "Pekarski sokak", "Uz rijeku"),
        prices=(
            "flat_area I - - m2/month 1.85",
            "flat_area II - - m2/month 3.6",
            "energy I - - kWh 0.098",
            "energy II - - kWh 0.152",
            "energy III - - kWh 0.139",
            "capacity II - - kW/month 3.9",
            "capacity III - - kW/month 3.4",
            "meter_fee I - DN20 month 3.5",
            "meter_fee - - DN20 month 5",
            "meter_fee - - DN40 month 14",
        ),
        fuel_mix="ugalj 100 %",
        emissions=410,
    ),
    "mestni-plinovodi": TownSettings(
        distributor="Vzorčni plinovod d.o.o.",
        postcode="3310",
        city="Žalec",
        streets=("Hmeljska pot", "Ob ribniku", "Kozolčna ulica", "Žitni trg", "Sadjarska cesta"),
        prices=(),
        fuel_mix="zemeljski plin 100 %",
        emissions=200,
    ),
}

ACCOUNTS = {
    "SI": {"tax_number": "50223054", "iban": "SI56191000000123438", "creditor_id": "SI86ZZZ50223054"},
    "BA": {"tax_number": "4200000000004", "iban": "BA391290079401028494"},
}

GIVEN_NAMES = {
    "SI": ("Ana", "Maja", "Špela", "Živa", "Nataša", "Irena", "Marko", "Luka", "Žiga", "Aleš", "Matjaž", "Tomaž"),
    "BA": ("Amra", "Lejla", "Đula", "Ivana", "Selma", "Džana", "Emir", "Haris", "Đorđe", "Ivo", "Nedžad", "Tarik"),
}
# Invented, so that no demo bill carries a real neighbour's name.
FAMILY_NAMES = {
    "SI": ("Vzorčnik", "Primerčič", "Toplišek", "Ogledar", "Žerjavnik", "Kurišč", "Pečarnik", "Iskrovič", "Dimnjak"),
    "BA": ("Primjerović", "Ogledić", "Toplanić", "Žeravčić", "Uzorković", "Ložačević", "Đulvatrić", "Dimnjačić"),
}
BUSINESSES = {
    "SI": ("Pekarna", "Mizarstvo", "Gostilna", "Trgovina", "Frizerstvo"),
    "BA": ("Pekara", "Stolarija", "Aščinica", "Trgovina", "Apoteka"),
}
SCHOOL = {"SI": "Vzorčna osnovna šola", "BA": "Ogledna osnovna škola"}
COMPLAINT = {
    "SI": "Dva tedna nas ni bilo doma, poraba pa ni nič manjša. Prosim, preverite števec.",
    "BA": "Dvije sedmice nismo bili kod kuće, a potrošnja nije ništa manja. Molim da provjerite mjerilo.",
}
FLAT = {"SI": "stanovanje", "BA": "stan"}

# An ordinary year's degree days, from January.
DEGREE_DAYS = (590, 490, 400, 230, 80, 0, 0, 0, 50, 240, 410, 560)
