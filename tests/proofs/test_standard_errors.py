"""The stated errors against the spread between seeds. `benchmarks.errors` is the full version."""

import pytest

from benchmarks.errors import SEEDS, spreads


@pytest.mark.slow
def test_the_spread_over_seeds_is_the_stated_error(insurer):
    settings = {
        "company.profit_sharing_reserve": 16,
        "company.tax_rate": 0.25,
        "lapses.dynamic": "acpr_mid",
        "run.horizon": 8,
        "run.scenarios": 256,
    }
    insurer.set(settings).tables(
        assets="""
            class,market_value,nominal,coupon,maturity,diversified
            government_bond,850,850,0.03,12,true
            equity,150,,,,true
        """,
        savings="""
            age,sex,reserve,guaranteed_rate,profit_share,fee,lapse,maturity
            55,F,880,0.01,0.9,0.005,0.04,8
        """,
    )
    found = spreads(insurer.folder, insurer.settings, SEEDS)
    assert {name: spread for name, spread in found.items() if not spread.honest} == {}
