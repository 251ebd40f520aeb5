"""`parameters.toml`: what a calibration found, for a run to read."""

import datetime
import json
from collections.abc import Mapping

from alm.portfolio.settings import FORMAT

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
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return str(value) if isinstance(value, datetime.date) else json.dumps(value, ensure_ascii=False)
