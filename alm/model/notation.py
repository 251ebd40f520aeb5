"""Numbers and dates as people write them. Where the text has two readings, both are returned."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

_MONEY = re.compile(r"[€$£]|\bEUR\b|(?<=\d)EUR$|^EUR(?=\d)", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"-?\d{1,15}(\.(\d\d?|\d{4,}))?", re.ASCII)
_GAPS = " '\u2019"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<gap>[{thousands}{_GAPS}])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(
        rf"(?P<whole>{whole})?(?:[{decimal}](?P<fraction>\d*))?(?:[eE](?P<power>[-+]?\d{{1,3}}))?",
        re.ASCII,
    )


_NUMBERS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def plain_numbers(texts: Iterable[str]) -> dict[str, float]:
    """The values of those that are bare digits, with one reading.

    >>> plain_numbers(["12", "-0.25", "1.234", "5%"])
    {'12': 12.0, '-0.25': -0.25}
    """
    return {text: float(text) for text in filter(_PLAIN_NUMBER.fullmatch, texts)}


@lru_cache(maxsize=65536)
def number_readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that the text allows.

    >>> number_readings("1,234"), number_readings("(1 234,5 €)"), number_readings("2.5%")
    ({'point': 1234.0, 'comma': 1.234}, {'comma': -1234.5}, {'point': 0.025})
    """
    if match := _PLAIN_NUMBER.fullmatch(text):  # most cells, and much quicker
        return {"point": float(text)} if match[1] else dict.fromkeys(_NUMBERS, float(text))
    text = re.sub(r"[\u00a0\u202f\u2009]", " ", text)
    text = re.sub(r"[\u2212\u2013]", "-", _MONEY.sub("", text)).strip().removeprefix("'")
    negative = text.startswith("(") and text.endswith(")")
    if negative:
        text = text[1:-1].strip()
    elif text.startswith(("-", "+")):
        negative, text = text[0] == "-", text[1:].strip()
    elif text.endswith("-"):
        negative, text = True, text[:-1].strip()
    percent = text.endswith("%")
    text = text.removesuffix("%").strip()
    readings = {}
    for mark, pattern in _NUMBERS.items():
        match = pattern.fullmatch(text)
        if match and (match["whole"] or match["fraction"]):
            if match["gap"] and (percent or match["power"]):
                continue
            digits = re.sub(r"\D", "", match["whole"] or "0")
            power = int(match["power"] or 0) - 2 * percent
            value = float(f"{'-' * negative}{digits}.{match['fraction'] or 0}e{power}")
            readings[mark] = Percentage(value) if percent else value
    return readings


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case, without accents, and with one underscore between words.

    >>> plain(" Valeur de Marché ")
    'valeur_de_marche'
    >>> plain("Ζημιές 2020")
    'ζημιες_2020'
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).replace("\u2019", " ")
    bare = re.sub(r"[^\w\x00-\x7f]", "", unicodedata.normalize("NFKD", spaced))
    return "_".join(re.findall(r"[^\W_]+", bare.lower()))


def squeezed(text: str) -> str:
    """What two spellings of one name have in common.

    >>> squeezed("TH 00-02"), squeezed("+")
    ('th0002', '+')
    """
    return plain(text).replace("_", "") or text


_MONTH_NAMES = (
    "january janvier,february fevrier,march mars,april avril,may mai,june juin,july juillet,"
    "august aout,september septembre,october octobre,november novembre,december decembre"
)
_TIME_OF_DAY = re.compile(r"[T ]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[AP]M|Z|[-+]00:?00)?$")


@lru_cache(maxsize=65536)
def date_readings(text: str) -> dict[str, datetime.date]:
    """The date under each order of day and month that the text allows. Years have four digits.

    >>> [str(date) for date in date_readings("03/04/2030").values()]
    ['2030-04-03', '2030-03-04']
    """
    text = _TIME_OF_DAY.sub("", text)
    orders: dict[str, tuple[str, ...]] = {}
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", text):
        parts = tuple(filter(None, match.groups()))
        orders = {"day_first": parts, "month_first": parts}
    elif match := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", text):
        first, second, year = match.groups()
        orders = {"day_first": (year, second, first), "month_first": (year, first, second)}
    elif match := re.fullmatch(r"(?:(\d\d?)_([a-z]{3,})|([a-z]{3,})_(\d\d?))_(\d{4})", plain(text)):
        months = [
            str(month)
            for month, names in enumerate(_MONTH_NAMES.split(","), start=1)
            if any(name.startswith(match[2] or match[3]) for name in names.split())
        ]
        if len(months) == 1:
            parts = (match[5], months[0], match[1] or match[4])
            orders = {"day_first": parts, "month_first": parts}
    readings = {}
    for order, parts in orders.items():
        with suppress(ValueError):
            readings[order] = datetime.date(*map(int, parts))
    return readings


class Percentage(float):
    """A number that its author marked as a percentage; 2% is held as 0.02."""
