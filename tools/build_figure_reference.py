"""Write the list of figures that ends docs/results.md, from the catalogue.

Run `python -m tools.build_figure_reference` after declaring a figure.
"""

from pathlib import Path

from alm.registry.catalogue import declared

PAGE = Path(__file__).parent.parent / "docs" / "results.md"
_HEADER = "| Figure | Label | Unit | Sign | Meaning |\n|---|---|---|---|---|\n"


def page() -> str:
    """The page as it is, with its last table written again."""
    rows = (
        f"| `{one.name}` | {one.label} | {one.unit.symbol} | {one.sign} | {one.meaning} |\n"
        for one in declared()
        if not one.table
    )
    return PAGE.read_text(encoding="utf-8").partition(_HEADER)[0] + _HEADER + "".join(rows)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
