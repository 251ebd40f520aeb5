"""`parameters.toml`: what a calibration found, for a run to read."""

import datetime
import json
import re
from collections.abc import Mapping

from alm.model.settings.core import FORMAT

PARAMETERS_FILE = "parameters.toml"


def parameters_text(values: Mapping[str, object], notes: list[str]) -> bytes:
    """`values` go by their dotted names. The notes become comments."""
    lines = ["# Written by alm calibrate. Name this file in the setting esg.parameters."]
    lines += [f"# {' '.join(note.split())}" for note in notes]
    lines += [
        "",
        f"format = {FORMAT}",
        *(f"{key} = {as_toml(value)}" for key, value in values.items()),
    ]
    return ("\n".join(lines) + "\n").encode()


def as_toml(value: object) -> str:
    """
    >>> as_toml({10: 0.5, "A+": ["x", True]})
    '{ 10 = 0.5, "A+" = ["x", true] }'
    """
    if isinstance(value, dict):
        pairs = (f"{_as_key(str(key))} = {as_toml(item)}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return str(value) if isinstance(value, datetime.date) else json.dumps(value, ensure_ascii=False)


def _as_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else as_toml(key)
