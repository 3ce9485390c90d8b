"""What Slovenian and Bosnian share. A year has four digits: Django would read 1.2.26 by guessing the century."""

_DAYS = ["%d.%m.%Y", "%d.%m.%Y.", "%d. %m. %Y", "%d. %m. %Y.", "%Y-%m-%d"]
DATE_INPUT_FORMATS = _DAYS
DATETIME_INPUT_FORMATS = [f"{day} {time}" for day in _DAYS for time in ("%H:%M:%S", "%H:%M")]
TIME_FORMAT = "H:i"
FIRST_DAY_OF_WEEK = 1
DECIMAL_SEPARATOR = ","
THOUSAND_SEPARATOR = "."
