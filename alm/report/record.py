"""The record of a run, as rows: its assumptions, and the hash of each input."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from alm.model.result import Result, Row
from alm.model.settings.core import Settings
from alm.model.settings.values import Section

_ALWAYS_USED = (
    "run",
    "company",
    "profit_sharing",
    "lapses",
    "investment",
    "unit_linked",
    "risk_margin",
)


def runs_of(result: Result) -> dict[str, Mapping[str, Any]]:
    """The record of each side of a comparison, or the only one under an empty name."""
    sides = {side.upper(): result.run[side] for side in ("a", "b") if side in result.run}
    return sides or {"": result.run}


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
    for name, field in Settings.model_fields.items():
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


def _is_one_number(values: Sequence[Any]) -> bool:
    return len(values) == 1 and isinstance(values[0], int | float)


def _listed(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_listed, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple):
            if value:
                yield f"{prefix}{key}", value[0] if _is_one_number(value) else _listed(value)
        elif value is not None:
            yield f"{prefix}{key}", value
