"""Small insurers for the tests of studies."""

import numpy as np

import alm
from tests.insurers import json_of, set_options

FEW_PATHS = {"run.scenarios": 16, "run.batches": 2, "run.horizon": 12}


def saver(insurer):
    """With-profit savings, so that every figure has noise. Bonds and equity stand at a gain."""
    return insurer.tables(
        assets="""
        id,class,market_value,book_value,nominal,coupon,maturity,diversified,issuer,rating
        bond,government_bond,80e6,76e6,80e6,3%,8,,,
        shares,equity,20e6,15e6,,,,true,,
        bank,cash,10e6,,,,,,Bank,AA
        """,
        savings="""
        count,age,sex,reserve,guaranteed_rate,profit_share,fee,cost_per_policy,lapse,mortality
        1000,50,M,88e6,1%,90%,0.6%,40,0.1,0.01
        """,
    ).set({"run.scenarios": 64, "run.batches": 4, "run.horizon": 12, "company.tax_rate": 0.25})


def study(name, insurer, *options):
    return json_of(name, insurer.folder, *set_options(insurer.settings), *options)


def zero_coupon(amount, years, rate=0.03):
    return float(amount / np.power(1.0 + rate, years))


def charts_of(printed):
    """By key, from what `--json` printed."""
    parts = {name: printed[name] for name in ("figures", "standard_errors", "run")}
    return alm.Result(**parts, _rows=printed["tables"]).charts
