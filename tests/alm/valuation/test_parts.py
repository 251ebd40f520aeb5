"""Keeping the history for a part of the model points at a time changes no digit."""

import pytest

import alm
from alm.products.savings import shock_selection
from alm.products.savings.contracts import Savings
from alm.valuation import valuer
from alm.valuation.valuer import Valuer
from tests.insurers import LIFE


@pytest.mark.parametrize("scenarios", [16, 192], ids=["plain", "controlled"])
def test_parts_give_the_same_result(monkeypatch, scenarios):
    portfolio = alm.load(LIFE, {"run.scenarios": scenarios, "run.batches": 2, "run.horizon": 12})
    for module in (shock_selection, valuer):
        monkeypatch.setattr(module, "SLICE_POINTS", len(Savings.of(portfolio)) // 3 + 1)
    assert len(Valuer(1).parts(portfolio)) == 1
    whole = alm.run(portfolio, threads=1).to_json()
    monkeypatch.setattr(valuer, "HISTORY_BYTES", 0)
    assert len(Valuer(1).parts(portfolio)) == 3
    assert alm.run(portfolio, threads=1).to_json() == whole
