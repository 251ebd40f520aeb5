"""Rewrite the generated part of `docs/inputs.md` from the settings and the schemas.

Run from the root of the repository: `python -m tools.build_input_reference`.
"""

import json
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from alm.assets.look_through import FUND_HOLDINGS
from alm.io.formats.allocations import ALLOCATIONS
from alm.io.portfolio_tables import NAMED_SCHEMAS
from alm.io.portfolio_workbook import meaning_of
from alm.model.settings.values import Section
from alm.registry.settings import PortfolioSettings
from alm.registry.subjects import schemas

PAGE = Path(__file__).parents[1] / "docs" / "inputs.md"
MARK = "<!-- The rest of this page is written by tools/build_input_reference.py. -->\n"


def settings_tables(section: type[BaseModel] = PortfolioSettings, name: str = "") -> Iterator[str]:
    yield from ("", f"### `[{name}]`" if name else "### Top level", "")
    yield from ("| Setting | Default | Meaning |", "|---|---|---|")
    inner = {}
    for key, field in section.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            inner[f"{name}.{key}".lstrip(".")] = field.annotation
            continue
        if field.is_required():
            default = "required"
        elif field.default is None:
            default = "see meaning"
        else:
            shown = json.dumps(to_jsonable_python(field.default), separators=(", ", " = "))
            default = f"`{shown}`"
        yield f"| `{key}` | {default} | {meaning_of(section, key)} |"
    for inner_name, inner_section in inner.items():
        yield from settings_tables(inner_section, inner_name)


def schema_tables() -> Iterator[str]:
    for schema in (*schemas(), *NAMED_SCHEMAS, ALLOCATIONS):
        yield from ("", f"### `{schema.name}`", "", schema.meaning, "")
        yield from ("| Column | Default | Meaning | Also called |", "|---|---|---|---|")
        for column in schema.columns[: 1 if schema is FUND_HOLDINGS else None]:
            cells = [
                f"`{column.name}`" + " †" * column.added,
                column.default or "required",
                column.meaning,
            ]
            yield f"| {' | '.join(cells)} | {', '.join(column.aliases)} |"


def page() -> str:
    written = PAGE.read_text(encoding="utf-8").split(MARK)[0]
    lines = ["", "## Settings", *settings_tables(), "", "## Tables", *schema_tables()]
    return written + MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
