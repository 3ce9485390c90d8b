"""The Slovenian, Bosnian and English words by which files name tables, columns and values.

They are an input format, so they stay out of the translation catalogues: rewording a label must not break a file.
"""

import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path

_WORDS = tomllib.loads((Path(__file__).parent / "vocabulary.toml").read_text(encoding="utf-8"))
_LANGUAGES = ("en", "sl", "bs")


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Letters and digits only, in lower case and without diacritics."""
    decomposed = unicodedata.normalize("NFKD", text.casefold().replace("đ", "d").replace("%", "percent"))
    return re.sub(r"[\W_]", "", decomposed)


def spellings(section: str, name: str) -> set[str]:
    """Every folded way of writing a name of the section `tables`, `columns` or `values`."""
    words = "|".join(_WORDS[section].get(name, ())).split("|")
    return {fold(word) for word in (name, *words)} - {""}


def local_name(section: str, name: str, language: str) -> str:
    if language == "en" or name not in _WORDS[section]:
        return name
    return _WORDS[section][name][_LANGUAGES.index(language)].split("|")[0] or name


MONTH_NUMBERS = {
    spelling: number
    for number, names in enumerate(_WORDS["months"], start=1)
    for name in names.split("|")
    for spelling in (name, name[:3])
}
FLAGS = dict.fromkeys(spellings("values", "yes"), True) | dict.fromkeys(spellings("values", "no"), False)
TOTALS = spellings("values", "total")
