"""What reports read from a result: its tables, whose figures they are, and what they rest on."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from alm.model.result import Result, Row, rows_of
from alm.model.settings.values import Section
from alm.registry.settings import SECTIONS, PortfolioSettings

Rows = Sequence[Any]

_ALWAYS_USED = ("run", "risk_margin", *(name for name, one in SECTIONS.items() if one().is_used()))


def table_of(result: Result, name: str) -> list[Any]:
    """Its rows: none, for a table that the result lacks."""
    return list(rows_of(result).get(name, []))


def column(rows: Rows, key: str, divisor: float | None = None) -> list[Any]:
    return [row[key] if divisor is None else row[key] / divisor for row in rows]


def keys_of(rows: Rows) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def grouped(rows: Rows, key: str) -> dict[Any, Rows]:
    """In the order in which the values of `key` first appear."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return dict(groups)


def runs_of(result: Result) -> dict[str, Mapping[str, Any]]:
    """The record of each side of a comparison, or the only one under an empty name."""
    sides = {side.upper(): result.run[side] for side in ("a", "b") if side in result.run}
    return sides or {"": result.run}


def headings(result: Result) -> list[str]:
    """Whose figures these are, as far as the record tells: a line for each side."""
    return [f"{side}: " * bool(side) + _heading(run) for side, run in runs_of(result).items()]


def _heading(run: Mapping[str, Any]) -> str:
    settings = run.get("settings") or {}
    if triangle := run.get("triangle"):
        date = f" at {triangle['valuation_date']}" if triangle["valuation_date"] else ""
        return f"{triangle['name']}: {triangle['basis']} claims{date}, by {settings['method']}"
    date = f" at {settings['valuation_date']}" if settings.get("valuation_date") else ""
    rules = f", {run['rules']} rules" if "rules" in run else ""
    return f"{settings.get('name') or ', '.join(run.get('inputs', ())) or 'Figures'}{date}{rules}"


def currency_of(result: Result) -> str:
    """Empty when the result does not say, or when its sides differ."""
    found = {(run.get("settings") or {}).get("currency") for run in runs_of(result).values()}
    return str(found.pop() or "") if len(found) == 1 else ""


def assumptions(run: Mapping[str, Any]) -> list[Row]:
    """Each setting in use, with where its value came from if the run tells."""
    defaults, calibrated = run.get("defaults") or {}, run.get("calibrated") or ()
    settings = run.get("settings") or {}
    unused = tuple(_unused_sections(settings, [*defaults, *calibrated]))
    values = {name: value for name, value in _flat(settings) if not name.startswith(unused)}
    resolved = dict(_flat(defaults))
    values |= {name: value for name, value in resolved.items() if name not in values}

    def source(name: str) -> str:
        if any(name == fitted or name.startswith(f"{fitted}.") for fitted in calibrated):
            return "calibrated"
        return "default" if name in resolved else ""

    return [{"setting": name, "value": values[name], "source": source(name)} for name in values]


def _unused_sections(settings: Mapping[str, Any], used: list[str]) -> Iterator[str]:
    """The models and studies that nothing chose, changed or drew a default from."""
    for name, field in PortfolioSettings.model_fields.items():
        section = settings.get(name)
        if name in _ALWAYS_USED or not (isinstance(field.default, Section) and section):
            continue
        usual = field.default.model_dump(mode="json")
        untouched = [f"{name}."] * (name != "esg" and section == usual) + [
            f"{name}.{key}."
            for key, value in section.items()
            if isinstance(value, Mapping)
            and value == usual.get(key)
            and key not in section.values()
        ]
        yield from (one for one in untouched if not any(key.startswith(one) for key in used))


def input_hashes(run: Mapping[str, Any]) -> list[Row]:
    return [
        {"file": name, "sha256": digest.removeprefix("sha256:")}
        for name, digest in (run.get("inputs") or {}).items()
    ]


def setting_text(value: object, digits: int = 10) -> str:
    """
    >>> setting_text({"mix": [0.25, 0.75], "term": [10], "sobol": True})
    '{mix: [0.25, 0.75], term: 10, sobol: true}'
    """
    if isinstance(value, Mapping):
        pairs = (f"{key}: {setting_text(item, digits)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        items = ", ".join(setting_text(item, digits) for item in value)
        return items if _is_one_number(value) else f"[{items}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _is_one_number(values: Sequence[Any]) -> bool:
    return len(values) == 1 and isinstance(values[0], int | float)


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple):
            if value:
                yield f"{prefix}{key}", value[0] if _is_one_number(value) else setting_text(value)
        elif value is not None:
            yield f"{prefix}{key}", value
