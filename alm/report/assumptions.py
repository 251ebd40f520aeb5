"""What a result rests on: each setting in use, and the hash of each input."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from alm.model.result import Row
from alm.model.settings.values import Section
from alm.registry.settings import SECTIONS, PortfolioSettings

_ALWAYS_USED = ("run", "risk_margin", *(name for name, one in SECTIONS.items() if one().is_used()))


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
