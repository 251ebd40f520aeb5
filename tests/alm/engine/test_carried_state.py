"""What one year, or one run, must not hand on to the next."""

from functools import partial

import numpy as np
from pytest import approx

import alm
from alm.engine.adapter import projection as runner
from alm.engine.adapter.paths import PathSource
from alm.engine.adapter.preparation import prepare
from alm.simulation import deterministic_path
from tests.insurers import LIFE


def test_last_years_rate_drives_only_the_first_years_lapses(insurer):
    """6% is 3 points over the market, which takes off 5 points. 0% then adds 15."""
    insurer.set({"lapses.dynamic": "acpr_mid"}).tables(
        assets="class,market_value\ncash,120",
        savings="reserve,credited_rate,lapse,mortality\n100,0.06,0.05,0",
    )
    assert insurer.ledger()["other_savings_reserve"][:4] == approx([100, 100, 80, 64])


def test_no_crumb_of_the_reserve_shares_profits_once_the_savers_have_gone(insurer):
    """With negative book assets, any with-profit funds at all would take the whole income."""
    vintages = [0, 4, 0.1, 0, 0, 0, 0, 0]  # 4.1 - 4 rounds to less than 0.1
    insurer.flat_curve(-0.01).set(
        {"profit_sharing.policy": "contractual", "company.profit_sharing_reserve": vintages}
    ).tables(
        assets="class,market_value\ncash,50",
        savings="reserve,profit_share,maturity,mortality\n100,0.9,1,0",
        cashflows="year,amount\n3,1",
    )
    ledger = insurer.ledger()
    assert ledger["book_assets"][1] < 0 < ledger["financial_result"][2]
    assert (ledger["profit_sharing_reserve"][1], ledger["bonus_credited"][2]) == (0, 0)


def laid_out(arrays, shift):
    """A copy in one buffer, without gaps. Empty arrays point `shift` bytes into the others."""
    room = np.zeros(4_000_000, np.uint8)
    free = room.size // 2

    def copy(one):
        nonlocal free
        if isinstance(one, tuple):
            return type(one)(*map(copy, one))
        if not isinstance(one, np.ndarray):
            return one
        free -= one.nbytes
        placed = np.ndarray(one.shape, one.dtype, room, free + (0 if one.size else shift))
        placed[...] = one
        return placed

    return copy(arrays)


def test_where_the_arrays_lie_in_memory_changes_no_digit(monkeypatch):
    """A vector loop falls back on a plain one, which adds in another order, if it fears overlap."""
    portfolio = alm.load(LIFE)
    scenarios = deterministic_path(portfolio)
    prepared = prepare(portfolio, scenarios)
    paths, totals = PathSource(scenarios).paths_for(prepared), set()
    for shift in range(0, 8000, 400):
        monkeypatch.setattr(runner, "aligned_copy", partial(laid_out, shift=shift))
        totals.add(runner.project(prepared, paths, range(1)).totals.tobytes())
    assert len(totals) == 1
