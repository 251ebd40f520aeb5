"""The arguments of the public functions: reading them, and naming them in a refusal.

Inside the package a message names an option by its flag, as in `--inflation-shock`. On the way
out of a public function, `in_keywords` rewords it for those who wrote `inflation_shock=`.
"""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Integral
from pathlib import Path
from typing import Any

from alm.io.grids.frames import Frame
from alm.model.problems import InputError, Problem, ProjectionError, refusal, unknown
from alm.model.settings.values import number, rate_between

PathLike = str | os.PathLike[str]
Changes = Mapping[str, object]
"""Settings by their dotted names."""
Number = float | str
"""As in a file, text will do: `"5%"`."""

MOST_CASES = 2000
MOST_THREADS = 1024
_KEYWORDS = {"set": "settings", "out": "folder", "last_liquid_point": "llp"}
"""Those that are not named as their flag or their setting is."""


_WITH_FLAGS = "_with_flags"


class _KeyProblem(Problem):
    """With one key of a dict."""

    def __str__(self) -> str:
        return f'{self.file}["{self.column}"]: {self.message}'


def in_keywords(error: InputError | ProjectionError, keywords: Mapping[str, Any]) -> Exception:
    """The error as it is, if it names none of the `keywords`. They come with the values given.

    >>> print(in_keywords(refusal("--min-ratio", "needs --compare all"), {"min_ratio": 1.5}))
    1 problem in the inputs:
      min_ratio: needs compare="all"
    """

    def keyword(match: re.Match[str]) -> str:
        name = _KEYWORDS.get(match[1], match[1].replace("-", "_"))
        return name if name in keywords else match[0]

    def reworded(text: str) -> str:
        text = re.sub(r"--(command|compare|maturity) (\w+)", r'\1="\2"', text)
        text = re.sub(r"--set ([\w.]+)=(\S+)", r'settings={"\1": \2}', text)
        return re.sub(r"(?<!\S)--([a-z-]+)", keyword, text)

    def renamed(one: Problem) -> Problem:
        file, message = reworded(one.file), reworded(one.message)
        if one.column is None or file == one.file:
            return replace(one, file=file, message=message)
        if one.column + "=" in one.file:  # a point of a sweep names its settings
            return Problem(file=file, message=message)
        options = (_KEYWORDS.get(part, part) for part in one.column.split("."))
        given = [name for name in options if keywords.get(name) is not None]
        if given and one.column not in changes(keywords.get("settings")):
            return Problem(file=given[0], message=message)  # an option that gives a setting
        return _KeyProblem(file=file, column=one.column, message=message)

    if isinstance(error, InputError):
        problems = error.problems
    elif match := re.fullmatch(r"(--[a-z-]+(?: \w+(?=:))?):? (.*)", str(error), re.DOTALL):
        problems = (Problem(file=match[1], message=match[2]),)
    else:
        return error
    changed = InputError(map(renamed, problems))
    vars(changed)[_WITH_FLAGS] = str(error)
    return error if changed.problems == problems else changed


def with_flags(error: Exception) -> str:
    """Its text as it was before `in_keywords`, for the command line."""
    return str(getattr(error, _WITH_FLAGS, error))


def wrong_type(keyword: str, wanted: str, given: object) -> TypeError:
    return TypeError(f"{keyword} must be {wanted}, not {type(given).__name__}")


def as_path(keyword: str, given: object, wanted: str = "a path") -> Path:
    if not isinstance(given, str | os.PathLike):
        raise wrong_type(keyword, wanted, given)
    return Path(os.path.expanduser(given))  # noqa: PTH111 (never raises)


def as_table(keyword: str, given: object, name: str = "", others: str = "") -> Path | Frame:
    """A frame goes by `name` in messages, or else by the keyword."""
    if hasattr(given, "iloc"):  # without waiting for pandas to be imported
        return Frame.of(name or keyword, given)
    return as_path(keyword, given, f"{others}a data frame or a path")


def as_mapping(keyword: str, given: Any, wanted: str) -> dict[str, Any]:
    """Of a dict or a series, with NumPy's values as Python's. None is empty."""
    if given is not None and not hasattr(given, "items"):
        raise wrong_type(keyword, wanted, given)
    return {} if given is None else {str(key): _plain(value) for key, value in given.items()}


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def changes(settings: Changes | None, options: Changes | None = None) -> dict[str, object]:
    """The `settings`, and those that a function's own `options` give. None gives none."""
    given = as_mapping("settings", settings, "a dict by dotted name")
    for key, value in given.items():
        if hasattr(value, "columns"):
            raise TypeError(f'settings["{key}"] cannot be a data frame: use Portfolio.with_tables')
    for key, value in (options or {}).items():
        if value is not None:
            if str(given.get(key, value)).lower() != str(value).lower():
                raise refusal("--set", f"{key} is already given by an option")
            given[key] = _plain(value)
    return given


def check_threads(threads: object) -> None:
    if threads is not None and not (
        isinstance(threads, Integral) and 1 <= int(threads) <= MOST_THREADS
    ):
        raise refusal("--threads", f"{threads!r} is not a whole number from 1 to {MOST_THREADS}")


def one_of(option: str, given: object, known: Iterable[str], kind: str = "value") -> str:
    if str(given) not in (names := [str(name) for name in known]):
        raise refusal(option, unknown(kind, str(given), names))
    return str(given)


def rate(option: str, given: object, lowest: float, highest: float) -> float:
    try:
        return rate_between(lowest, highest)(_plain(given)) + 0.0
    except ValueError as error:
        raise refusal(option, str(error)) from None


def listed(option: str, given: Any) -> list[Any]:
    """A list, one value, or text: values between commas, of which any may be FIRST:LAST:STEP.

    >>> listed("--vary", "0:10%:5%, g2, {5=0.5, 10=0.5}")
    ['0', '0.05', '0.1', 'g2', '{5=0.5, 10=0.5}']
    >>> listed("--vary", range(2)), listed("--vary", 0.5)
    ([0, 1], [0.5])
    """
    if not isinstance(given, str):
        several = isinstance(given, Iterable) and not isinstance(given, Mapping)
        if not (values := [_plain(one) for one in (given if several else [given])]):
            raise refusal(option, "lists no value")
        return values
    parts, depth = [""], 0
    for character in given:
        depth += (character in "[{") - (character in "]}")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    if not all(part.strip() for part in parts):
        raise refusal(option, f"{given!r} lacks a value: write A,B,C or FIRST:LAST:STEP")
    return [value for part in parts for value in _range_values(option, part.strip())]


def _range_values(option: str, text: str) -> list[str]:
    try:
        bounds = [Decimal(repr(number(part))) for part in text.split(":")]
    except ValueError:
        return [text]
    if len(bounds) == 1:
        return [text]
    if len(bounds) != 3 or not all(one.is_finite() for one in bounds) or not bounds[2]:
        raise refusal(option, f"{text!r} is not a range FIRST:LAST:STEP")
    first, last, step = bounds
    if not 0 <= (steps := (last - first) / step) < MOST_CASES:
        raise refusal(option, f"{text!r} must reach its end in fewer than {MOST_CASES} steps")
    return [format((first + place * step).normalize(), "f") for place in range(int(steps) + 1)]


def least_and_most(option: str, given: object) -> list[Any]:
    """A pair, or the text LEAST:MOST."""
    if isinstance(given, str):
        ends, form = [end.strip() for end in given.split(":")], "LEAST:MOST"
    else:
        ends, form = listed(option, given), "(least, most)"
    if len(ends) != 2:
        raise refusal(option, f"{given!r} is not of the form {form}")
    return ends


def pairs(option: str, texts: Iterable[str] | None, form: str) -> dict[str, str]:
    """Of a repeated option. A setting may be given again, or left empty; nothing else may.

    >>> pairs("--bounds", ["equity = 0:20%", "cash=1%:5%"], "CLASS=LEAST:MOST")
    {'equity': '0:20%', 'cash': '1%:5%'}
    """
    found: dict[str, str] = {}
    problems, is_setting = [], option == "--set"
    for text in texts or ():
        key, sign, value = (part.strip() for part in text.partition("="))
        if not (key and sign and (value or is_setting)):
            problems.append(f"{text!r} is not of the form {form}")
        elif key in found and not is_setting:
            problems.append(f"{key} is given twice")
        found[key] = value
    if problems:
        raise InputError(Problem(file=option, message=message) for message in problems)
    return found
