"""The engine against the plain projection, path by path and year by year."""

import ast
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import seed as seeded
from hypothesis import strategies as st
from pytest import approx

import alm
from alm.products.savings.contracts import Savings
from benchmarks.insurers import write_insurer
from tests.insurers import COMPOSITE, PENSION
from tests.proofs import generated
from tests.proofs.comparison import (
    COMPARED,
    TOLERANCE,
    Comparison,
    engine_best_estimates,
    rough_paths,
)
from tests.proofs.plain.projection import best_estimates

# The amount that shows each rule at work, and its sign when it does
RULES = {
    "gains realised for the target": ("gains_for_target", 1),
    "a deposit in the profit-sharing reserve": ("deposit", 1),
    "a draw on that reserve": ("drawn", 1),
    "a vintage expiring": ("expired", 1),
    "the reserve paid in cash": ("paid_in_cash", 1),
    "margin given up": ("margin_given", 1),
    "the legal minimum binding": ("legal_top_up", 1),
    "a debit carried": ("profit_sharing_debit", 1),
    "gains in the final bonus": ("final_gains", 1),
    "bonuses on annuities": ("annuity_discretionary", 1),
    "impairment": ("impairment_charge", 1),
    "impairment reversed": ("impairment_charge", -1),
    "the liquidity-risk reserve": ("liquidity_risk_reserve", 1),
    "gains capitalised": ("capitalised_gains", 1),
    "losses taken from the capitalisation reserve": ("capitalised_gains", -1),
    "tax losses carried": ("tax_losses", 1),
    "tax losses used": ("losses_used", 1),
    "more dynamic lapses": ("dynamic_lapses", 1),
    "fewer dynamic lapses": ("dynamic_lapses", -1),
    "inflation lapses": ("inflation_lapses", 1),
    "a death floor paying": ("death_floors", 1),
    "a maturity floor paying": ("maturity_floors", 1),
    "a linker's floor paying": ("linker_floors", 1),
    "an overdraft": ("overdraft", 1),
}
KINDS = [
    generated.insurers("contractual"),
    generated.insurers("smoothed"),
    generated.insurers("smoothed").map(generated.dying_out),
    generated.insurers("competitive"),
    generated.insurers("competitive"),
]


def stressed(portfolio, lapse_factor):
    """The lapse and expense shocks are the two that the engine applies itself."""
    if lapse_factor == 1:
        return portfolio
    factors = np.where(np.arange(len(Savings.of(portfolio))) % 2, 1.0, lapse_factor)
    savings = replace(Savings.of(portfolio), lapse_factor=factors, largest_lapse_fall=0.1)
    expenses = 1.1 * 1.01 ** np.arange(portfolio.fund.expense_factors.size)
    return portfolio.with_parts(savings).with_fund(expense_factors=expenses)


def test_generated_insurers_agree_and_use_every_rule(tmp_path_factory):
    acted, largest = Counter(), []

    @settings(
        max_examples=8,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(data=st.data(), seed=st.integers(0, 999), lapse_factor=st.sampled_from([1, 0.5, 1.5]))
    def agrees(kind, data, seed, lapse_factor):
        insurer = data.draw(kind)
        portfolio = generated.load(tmp_path_factory.mktemp("generated") / "insurer", **insurer)
        both = Comparison(stressed(portfolio, lapse_factor), rough_paths(portfolio, seed))
        assert both.disagreements() == {}
        largest.append(max(both.gaps().values()))
        for rule, (name, sign) in (RULES | {name: (name, 0) for name in COMPARED}).items():
            shares = (both.plain(name) / both.size)[:, 1:]
            acted[rule] += bool(np.any((sign * shares if sign else abs(shares)) > 1e3 * TOLERANCE))

    for number, kind in enumerate(KINDS):
        seeded(number)(agrees)(kind)
    print(f"Largest gap {max(largest):.1e}; insurers in which each rule acted: {dict(acted)}")
    assert [rule for rule in (*RULES, *COMPARED) if not acted[rule]] == []


@pytest.mark.parametrize("folder", [COMPOSITE, PENSION], ids=lambda folder: folder.name)
def test_the_examples_agree_to_their_horizon(folder):
    portfolio = alm.load(folder)
    assert Comparison(portfolio, rough_paths(portfolio, 1)).disagreements() == {}


def test_best_estimates_agree_in_uneven_blocks(tmp_path):
    folder = write_insurer(tmp_path / "insurer", savings=100, annuities=40, assets=100)
    portfolio = alm.load(folder)
    scenarios = rough_paths(portfolio, 1, count=7)
    assert best_estimates(portfolio, scenarios, block_paths=4) == approx(
        engine_best_estimates(portfolio, scenarios), rel=0, abs=TOLERANCE * portfolio.market_value
    )


def test_the_plain_projection_imports_nothing_of_the_engine():
    imported = set()
    for source in (Path(__file__).parent / "plain").glob("*.py"):
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.ImportFrom):
                imported.add(node.module)
            elif isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
    outside = {name for name in imported if not name.startswith("tests.proofs.plain.")}
    enumerations = {"alm.model.assets", "esg.options"}
    assert outside == {"collections", "copy", "numpy", "types", *enumerations}
