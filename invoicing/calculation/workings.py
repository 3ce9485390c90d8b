"""How a line was worked out, as it is stored with the line. Decimals and dates are strings.

Issued lines never change, so keys may be added here but never renamed or given another meaning.
"""

from typing import Literal, NotRequired, TypedDict

ShareRule = Literal["key", "sub_meters", "allocators", "occupants", "area"]
PriceSource = Literal["contract", "tariff", "derived"]


class MeterSpan(TypedDict):
    """One meter over the line's days. Values are in the meter's unit; an estimated one is no real reading."""

    meter: str
    kind: str
    unit: str
    from_date: str
    from_value: str
    from_estimated: bool
    to_date: str
    to_value: str
    to_estimated: bool
    kwh: int
    # Where the unit is not an energy unit or the meter has a correction factor.
    kwh_per_unit: NotRequired[str]


class EstimateNote(TypedDict):
    """Days on which a meter's use is estimated."""

    meter: str
    first_day: str
    last_day: str
    # `network`, `degree_days`, `last_year`, `average`, or `between` two readings.
    method: str
    faulty: bool


class Part(TypedDict):
    """A run of days with one base and one price list."""

    first_day: str
    last_day: str
    price_list: str
    price_source: PriceSource
    above_kw: NotRequired[str]
    # Fixed charges: the base before any share, in `base_unit`, a boiler's addition included.
    base: NotRequired[str]
    boiler: NotRequired[str]
    # The actual base, where the charge's minimum was billed instead.
    raised_from: NotRequired[str]
    meter: NotRequired[str]
    size: NotRequired[str]
    # A flat's own sub-meter, to which no share applies.
    own: NotRequired[bool]


class Volume(TypedDict):
    """Hot water at one conversion factor."""

    kwh: int
    kwh_per_m3: str


class ReducedRun(TypedDict):
    first_day: str
    last_day: str
    percent: str
    # What the charge came to on these days.
    amount: str


class Reduces(TypedDict):
    """The reduction's code, and the code, name and base of the charge that it reduces."""

    reduction: str
    charge: str
    name: str
    base: str
    runs: list[ReducedRun]
    # Whether reductions with earlier codes left it less than its percentage on some day.
    gave_way: bool


class Workings(TypedDict, total=False):
    # The charge's base (`energy`, `billing_power`, `area`, `service`...), or `levy`, `interest`, `costs`,
    # `reduction`, `prepayment` or `fee`. It says which of the other keys to expect.
    base: str
    article: str
    group: str
    season: str
    parts: list[Part]
    # Fixed charges: quantity = sum of (base x days) x share / days_in_month / the price unit's size.
    # With a daily price, the sum is not divided by days_in_month.
    base_unit: str
    days_in_month: int
    heating_days: bool
    # Where the delivery point has several premises. The share is a fraction of 1.
    share: str
    share_rule: ShareRule
    # Energy. The meters are the delivery point's; `point_kwh` is its whole month, and only given with a share.
    meters: list[MeterSpan]
    point_kwh: int
    # Where the price is for a m³ of hot water.
    volumes: list[Volume]
    # The days on which the flat was disconnected, where its share counts only the others.
    disconnected_days: int
    # On an estimated line. A levy's is empty, as the lines that it follows say it all.
    estimates: list[EstimateNote]
    reduces: Reduces
    # Services and fees.
    service: str
    date: str
    # Fees, costs and prepayments: sentences in the document's language that show the calculation.
    notes: list[str]
    # Interest: one row for each stretch of days.
    interest: list["InterestStretch"]
    charged_before: str
    # Interest, costs and prepayment deductions: the ledger entry that they are for.
    ledger_entry: int
    # Interest that staff demanded on unpaid amounts: its last day.
    demanded_to: str
    # The credit or write-off that the line takes back or restores, as `line:ID` or `entry:ID`.
    takes_back: str


class InterestStretch(TypedDict):
    principal: str
    first_day: str
    last_day: str
    days: int
    percent: str
    amount: str
