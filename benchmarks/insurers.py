"""Insurers of any size, made by cutting up the example's rows and varying the pieces."""

from pathlib import Path

import numpy as np
import pandas as pd

from alm.io.saving import copy_example

_AMOUNTS = {
    "assets": ["market_value", "book_value", "nominal"],
    "savings": ["count", "reserve", "unit_linked_reserve", "premium", "death_floor"],
    "annuities": ["count", "amount"],
}


def write_insurer(
    folder: Path, *, savings: int, annuities: int, assets: int, more_bonds: int = 0
) -> Path:
    """No two savings model points share their terms, so nothing can be grouped."""
    copy_example("life", folder)
    generator = np.random.default_rng(1)
    for name, size in {"assets": assets, "savings": savings, "annuities": annuities}.items():
        example = pd.read_csv(folder / f"{name}.csv", comment="#")
        sources = np.arange(size) % len(example)
        if name == "assets":
            bonds = np.flatnonzero(example["class"].str.endswith("bond"))
            sources, size = np.append(sources, np.resize(bonds, more_bonds)), size + more_bonds
        table = example.iloc[sources].reset_index(drop=True)
        pieces = generator.uniform(0.5, 1.5, size)
        shares = pieces / np.bincount(sources, pieces)[sources]
        table[_AMOUNTS[name]] = table[_AMOUNTS[name]].mul(shares, axis=0)
        table["id"] += [f"-{row}" * (row >= len(example)) for row in range(size)]
        if name == "assets":
            later = pd.to_timedelta(generator.integers(0, 180, size), unit="D")
            table["maturity"] = pd.to_datetime(table["maturity"]) + later
        else:
            table["age"] += generator.integers(-3, 4, size)
        if name == "savings":
            fees = table["fee"].str.rstrip("%").astype(float) / 100
            table["fee"] = fees * generator.uniform(0.9, 1.1, size)
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def write_scheme(folder: Path, members: int, *, exact_ages: bool = False) -> Path:
    """The pension example's terms and assets, with one row a member."""
    copy_example("pension", folder)
    groups = pd.read_csv(folder / "annuities.csv", comment="#")
    generator, scale = np.random.default_rng(1), 7000 / members  # keeps the scheme's size
    rows = groups.sample(members, replace=True, weights="count", random_state=generator)
    pensions = rows.amount / rows["count"] * generator.lognormal(-0.18, 0.6, members)
    rows = rows.assign(id=np.arange(members), count=1, amount=(pensions * scale).round(2))
    if exact_ages:
        rows["age"] = (rows["age"] - generator.uniform(0.0, 1.0, members)).round(2)
    rows.assign(cost_per_policy=25 * scale).to_csv(folder / "annuities.csv", index=False)
    return folder
