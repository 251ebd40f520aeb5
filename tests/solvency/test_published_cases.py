"""The solvency reports of real insurers, in thousands of euros, through `alm aggregate`."""

import json

import pandas as pd
import pytest
from pytest import approx

from solvency import RULES_2015
from tests.insurers import json_of

MODULES = ("market", "default", "life", "health", "nonlife")
NODES = {
    "market_up": "market",
    "equity": "market.equity",
    "health_cat": "health.catastrophe",
    "health_nslt": "health.nslt",
}


def scr_case(row):
    known = {f"scr.gross.{module}": row[module] for module in MODULES}
    known |= {f"scr.{name}": row[name] for name in ("operational", "adj_tp", "adj_dt")}
    return known, {"scr.bscr": row.bscr, "scr.total": row.scr}


def lac_tp_case(row):
    known = {f"scr.net.{module}": row[f"net_{module}"] for module in MODULES}
    known |= {"scr.bscr": row.gross_bscr, "best_estimate.discretionary": row.fdb}
    return known, {"scr.net_bscr": row.net_bscr, "scr.adj_tp": row.adj_tp}


def submodules_case(row):
    node = f"scr.gross.{NODES.get(row.matrix, row.matrix)}"
    pairs = (pair.split("=") for pair in row.inputs.replace("interest", "interest_up").split(";"))
    return {f"{node}.{name}": float(value) for name, value in pairs}, {node: row.published}


def mcr_case(row):
    known = {
        "mcr.guaranteed_with_profits": row.tp_guaranteed,
        "best_estimate.discretionary": row.tp_fdb,
        "best_estimate.unit_linked": row.tp_unit_linked,
        "mcr.other_life": row.tp_other_life,
        "mcr.capital_at_risk": row.capital_at_risk,
        "scr.total": row.scr,
        "mcr.absolute_floor": row.amcr,
    }
    expected = {"mcr.linear_life": row.linear_life, "mcr.total": row.mcr}
    if isinstance(row.nonlife_segment_tp_premium, str):
        expected["mcr.linear_nonlife"] = row.linear_nonlife
        for segment in row.nonlife_segment_tp_premium.split(";"):
            number, provisions, premiums = map(float, segment.split(":"))
            name = list(RULES_2015.minimum_capital.nonlife_factors)[int(number) - 1]
            known |= {f"mcr.provisions.{name}": provisions, f"mcr.premiums.{name}": premiums}
    return known, expected


def own_funds_case(row):
    tiers = ("tier1_unrestricted", "tier1_restricted", "tier2", "tier3")
    known = {f"own_funds.{tier}": row[tier] for tier in tiers}
    known |= {"scr.total": row.scr, "mcr.total": row.mcr}
    return known, {f"own_funds.{name}": row[name] for name in ("eligible_scr", "eligible_mcr")}


@pytest.mark.parametrize(
    ("case", "count"),
    [(scr_case, 10), (lac_tp_case, 3), (submodules_case, 18), (mcr_case, 11), (own_funds_case, 7)],
)
def test_published_figures_within_two_thousand_euros(reference, tmp_path, case, count):
    name = case.__name__.removesuffix("_case")
    table = pd.read_csv(reference / f"reference/regulation/published_{name}.csv")
    assert len(table) == count
    for _, row in table.iterrows():
        known, expected = case(row)
        (tmp_path / "known.json").write_text(json.dumps(known))
        figures = json_of("aggregate", tmp_path / "known.json")["figures"]
        assert {name: figures[name] for name in expected} == approx(expected, abs=2), row.insurer
