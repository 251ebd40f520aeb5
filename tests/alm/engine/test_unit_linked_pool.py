"""Unit-linked accounts that are added up before the projection."""

import numpy as np
from pytest import approx

import alm
from alm.engine.adapter.preparation import prepare
from alm.products.savings.contracts import Savings
from alm.simulation import today
from benchmarks.insurers import write_insurer
from tests.proofs.comparison import Comparison, rough_paths


def test_a_pooled_account_has_the_flows_worked_out_by_hand(insurer):
    """The fund earns nothing. A tenth die and are made up to the floor; the fee is 2%."""
    insurer.flat_curve(0.0).set({"run.timing": "year_end"}).tables(
        assets="class,market_value\ncash,50",
        savings="""
            reserve,unit_linked_reserve,unit_linked_fee,death_floor,mortality,lapse
            0,100,0.02,120,0.1,0
        """,
    )
    portfolio, ledger = insurer.load(), insurer.ledger()
    assert prepare(portfolio, today(portfolio)).rows.unit_linked.size == 0
    assert ledger["unit_linked_reserve"][:3] == approx([100, 88.2, 88.2 * 0.882])
    assert ledger["unit_linked_benefits"][1:3] == approx([12, 10.8])
    assert ledger["unit_linked_result"][1] == approx(2 - 0.1 * (120 - 98))


def test_a_pool_made_in_several_parts_agrees_with_the_plain_projection(tmp_path):
    folder = write_insurer(tmp_path / "insurer", savings=1500, annuities=40, assets=100)
    portfolio = alm.load(folder, {"run.horizon": 8})
    prepared, units = prepare(portfolio, today(portfolio)), Savings.of(portfolio).unit_linked
    assert np.count_nonzero(units.in_use) - prepared.rows.unit_linked.size > 1024
    assert Comparison(portfolio, rough_paths(portfolio, 1, count=3)).disagreements() == {}
