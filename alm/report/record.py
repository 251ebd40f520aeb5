"""The record of a run, as rows: its assumptions, and the hash of each input."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from alm.valuation.result import Result, Row


def runs_of(result: Result) -> dict[str, Mapping[str, Any]]:
    """The record of each side of a comparison, or the only one under an empty name."""
    sides = {side.upper(): result.run[side] for side in ("a", "b") if side in result.run}
    return sides or {"": result.run}


def currency_of(result: Result) -> str:
    """Empty when the result does not say, or when its sides differ."""
    found = {(run.get("settings") or {}).get("currency") for run in runs_of(result).values()}
    return str(found.pop() or "") if len(found) == 1 else ""


def assumptions(run: Mapping[str, Any]) -> list[Row]:
    """Each setting that has a value, with where that came from if the run tells."""
    defaults, calibrated = run.get("defaults") or {}, run.get("calibrated") or ()
    values = dict(_flat(run.get("settings") or {}))
    resolved = dict(_flat(defaults))
    values |= {name: value for name, value in resolved.items() if name not in values}

    def source(name: str) -> str:
        if any(name == fitted or name.startswith(f"{fitted}.") for fitted in calibrated):
            return "calibrated"
        return "default" if name in resolved else ""

    return [{"setting": name, "value": values[name], "source": source(name)} for name in values]


def input_hashes(run: Mapping[str, Any]) -> list[Row]:
    return [
        {"file": name, "sha256": digest.removeprefix("sha256:")}
        for name, digest in (run.get("inputs") or {}).items()
    ]


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple):
            if value:
                yield f"{prefix}{key}", json.dumps(value, ensure_ascii=False)
        elif value is not None:
            yield f"{prefix}{key}", value
