"""Faults planted in the arrays that the kernel is handed, and the warnings that they give."""

import numpy as np
import pytest

from alm.engine.adapter import projection as runner
from alm.engine.kernel.model import Paths, State

LEAKAGE = "is more than noise explains"
DETERMINISTIC = "checks.deterministic_leakage is"
ACCOUNTING = "checks.accounting_gap is"


def dropped_coupon(opening, paths):
    """The third year's, when nothing is redeemed."""
    flows = opening.holdings.ladders.flows.copy()
    flows[:, 3] = 0.0
    holdings = opening.holdings._replace(ladders=opening.holdings.ladders._replace(flows=flows))
    return opening._replace(holdings=holdings), paths


def wrong_discount_year(opening, paths):
    """Each flow is discounted from the start of its year."""
    early = np.pad(paths.deflator[:, :-1], ((0, 0), (1, 0)), "edge")
    return opening, paths._replace(deflator=early)


def lost_vintage(opening, paths):
    return opening._replace(vintages=np.append(opening.vintages[:-1], 0.0)), paths


def plant(fault, monkeypatch):
    sound = runner.kernel()

    def faulty(*arguments):
        """The first state is the opening one."""
        arguments, kinds = list(arguments), [type(one) for one in arguments]
        state, paths = kinds.index(State), kinds.index(Paths)
        arguments[state], arguments[paths] = fault(arguments[state], arguments[paths])
        sound(*arguments)

    monkeypatch.setattr(runner, "kernel", lambda: faulty)


@pytest.fixture
def fund(insurer):
    settings = {"company.profit_sharing_reserve": 16, "run.horizon": 10, "run.scenarios": 1024}
    return insurer.set(settings).tables(
        assets="""
            class,market_value,nominal,coupon,maturity
            government_bond,900,900,0.03,8
            equity,100,,,
        """,
        savings="age,sex,reserve,profit_share,fee,lapse,maturity\n55,F,880,0.9,0.005,0.04,10",
    )


def alarms(result):
    said = " ".join(result["warnings"])
    return {alarm for alarm in (LEAKAGE, DETERMINISTIC, ACCOUNTING) if alarm in said}


def test_a_sound_engine_raises_no_alarm(fund):
    assert alarms(fund.result()) == set()


@pytest.mark.parametrize("fault", [dropped_coupon, wrong_discount_year])
def test_faults_of_value_show_as_leakage_though_the_books_balance(fund, fault, monkeypatch):
    plant(fault, monkeypatch)
    assert alarms(fund.result()) == {LEAKAGE, DETERMINISTIC}


def test_a_lost_vintage_unbalances_the_books(fund, monkeypatch):
    plant(lost_vintage, monkeypatch)
    assert alarms(fund.result()) >= {ACCOUNTING, DETERMINISTIC}
