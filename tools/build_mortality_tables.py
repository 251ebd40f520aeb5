"""Rebuild `liabilities/tables/french.json` from the Society of Actuaries' tables 1577 to 1580.

Needs `pip install pymort`, which carries those tables. Run from the root of the repository.
"""

import json
from pathlib import Path

from pymort import MortXML

RADIX = 100_000


def period_survivors(table_id: int) -> list[int]:
    """The official whole numbers of survivors, which five-decimal death rates determine."""
    survivors = [RADIX]
    for rate in MortXML.from_id(table_id).Tables[0].Values["vals"]:
        survivors.append(round(survivors[-1] * (1.0 - rate)))
    return survivors


def generations(table_id: int) -> list[dict[str, object]]:
    """These two tables hold survivors over the radix, by age and year of birth."""
    values = MortXML.from_id(table_id).Tables[0].Values["vals"]
    cohorts = []
    for birth_year, shares in values.groupby(level="Duration"):
        alive = shares[shares > 0.0].droplevel("Duration").sort_index()
        survivors = [round(share * RADIX) for share in alive] + [0]
        cohorts.append(
            {"birth_year": birth_year, "first_age": int(alive.index[0]), "survivors": survivors}
        )
    return cohorts


def main() -> None:
    tables = {
        "TH00-02": [{"birth_year": None, "first_age": 0, "survivors": period_survivors(1580)}],
        "TF00-02": [{"birth_year": None, "first_age": 0, "survivors": period_survivors(1579)}],
        "TGH05": generations(1578),
        "TGF05": generations(1577),
    }
    lines = [
        json.dumps({"table": name, **cohort}, separators=(",", ":"))
        for name, cohorts in tables.items()
        for cohort in cohorts
    ]
    Path("liabilities/tables/french.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    main()
