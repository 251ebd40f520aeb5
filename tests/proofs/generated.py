"""Hypothesis strategies for small insurers, as the tables and settings that a user would write."""

import shutil

import pandas as pd
from hypothesis import strategies as st

from tests.insurers import COMPOSITE, Insurer

BONDS = ["government_bond", "corporate_bond", "covered_bond"]
BONDS += ["inflation_linked_bond", "floating_rate_bond"]
AT_COST = ["equity", "equity_type2", "property", "fund"]


def between(least, most, steps=40):
    return st.integers(0, steps).map(lambda step: round(least + (most - least) * step / steps, 8))


def one_of(*values):
    return st.sampled_from(values)


def row(**columns):
    return st.fixed_dictionaries(columns)


def rows(strategy, least, most):
    """Every length is as likely as another. Left to itself, hypothesis prefers short lists."""
    lengths = one_of(*range(most, least - 1, -1))
    return lengths.flatmap(lambda length: st.lists(strategy, min_size=length, max_size=length))


def weights(names):
    def normalised(parts):
        return {name: part / sum(parts.values()) for name, part in parts.items()}

    return st.dictionaries(st.sampled_from(names), st.integers(1, 5), min_size=1).map(normalised)


@st.composite
def assets(draw, kind):
    value = draw(between(50, 250))
    line = {"class": kind, "market_value": value, "book_value": value * draw(between(0.7, 1.3))}
    if kind in AT_COST:
        return line | {"impairment": draw(one_of(0, 0, 30))}
    line |= draw(row(coupon=between(0, 0.04), maturity=between(0.2, 20.2, 50)))
    line |= {"nominal": value * draw(between(0.85, 1.15)), "frequency": draw(one_of(1, 2, 4, 12))}
    if kind == "inflation_linked_bond":
        line["index_ratio"] = draw(between(0.85, 1.25))
    return line


@st.composite
def derivatives(draw):
    kind = draw(one_of("swap", "cap", "floor"))
    sides = ("payer", "receiver") if kind == "swap" else ("bought", "sold")
    side, value = draw(one_of(*sides)), draw(between(1, 9))
    value = -value if side in ("receiver", "sold") else value
    terms = row(nominal=between(50, 400), coupon=between(0, 0.05), maturity=between(0.5, 15.5, 30))
    line = {"class": kind, "position": side, "market_value": value, "book_value": value / 2}
    return line | draw(terms)


@st.composite
def savings(draw, shares, horizon):
    terms = row(
        count=between(1, 21),
        age=between(30, 105, 50),
        sex=one_of("M", "F"),
        seniority=st.integers(0, 10),
        reserve=between(100, 500),
        guaranteed_rate=between(0, 0.03),
        guarantee_basis=one_of("net", "gross"),
        profit_share=shares,
        credited_rate=one_of(None, 0.035, 0.06),
        fee=between(0, 0.01),
        commission=between(0, 0.004),
        cost_per_policy=between(0, 0.04),
        expense_rate=between(0, 0.004),
        maturity=one_of(None, 8, 1, 3.5, 20, None),
        lapse=one_of("usual", 0, 0.04, 0.3),
        partial_lapse=one_of(0, 0.03, "usual"),
        mortality=one_of(None, None, 0.02),
    )
    point = draw(terms)
    if pays := draw(st.booleans()):
        point |= draw(row(premium=between(1, 41), premium_years=st.integers(1, 12)))
        point |= draw(row(premium_fee=between(0, 0.04), premium_commission=between(0, 0.02)))
    if draw(st.booleans()):
        units = draw(between(50, 250))
        point |= draw(row(unit_linked_fee=between(0, 0.02), unit_linked_commission=one_of(0, 3e-3)))
        point |= {"unit_linked_reserve": units, "death_floor": units * draw(one_of(1.1, 0.8, 0))}
        point |= {"unit_linked_premium": 10 * pays}
        if point["maturity"] and point["maturity"] <= horizon:
            point["maturity_floor"] = units * draw(one_of(1.1, 0.8, 0))
    return point


@st.composite
def annuities(draw):
    terms = row(
        age=between(50, 95, 30),
        sex=one_of("M", "F"),
        amount=between(2, 12),
        frequency=one_of(1, 2, 4, 12),
        payment=one_of("arrears", "advance"),
        indexation=one_of("profit", "inflation", "none", 0.015, "profit", "inflation"),
        loading=one_of(0, 0.03),
        expense_rate=one_of(0, 0.02),
        cost_per_policy=one_of(0, 0.1),
        technical_rate=between(0, 0.025),
        mortality=one_of(None, "TH00-02", 0.06),
        mortality_factor=one_of(1, 0.8),
        pricing_mortality=one_of(None, "TF00-02"),
    )
    point = draw(terms)
    if draw(st.booleans()):
        point |= draw(row(reversion=one_of(0.6, 1), married_share=one_of(0.8, 1)))
    if deferred := draw(st.booleans()):
        point["start_age"] = point["age"] + draw(between(0.3, 12.3, 120))
        point["turnover"] = draw(one_of(0, 0.05))
        point["early_reversion"] = "reversion" in point and draw(st.booleans())
    if point["indexation"] == "profit":
        return point | draw(row(profit_share=one_of(0.85, 1), fee=one_of(0, 0.005)))
    if point["indexation"] == "inflation":
        point["indexation_share"] = draw(one_of(1, 0.6))
        point |= draw(row(indexation_floor=one_of(0, None), indexation_cap=one_of(0.025, None)))
    if deferred:
        point |= draw(row(contribution=one_of(0, 3), capital=one_of(0, 50, "priced")))
    return point | draw(row(ceded_share=one_of(0, 0.4), reinsurer=one_of("Sound", "Weak")))


@st.composite
def lines(draw):
    line = {"segment": "motor_liability", "triangle": "motor.csv", "earned_premiums": 100}
    terms = row(
        claims_reserve=between(50, 150),
        booked_reserve=one_of(None, 140),
        tail=one_of(None, 1.05),
        handling_rate=one_of(0, 0.05),
        unearned_premium=one_of(0, 30),
        future_premiums=one_of(0, 40),
        loss_ratio=between(0.6, 1.1),
        expense_ratio=one_of(0, 0.08),
        acquisition_ratio=one_of(0, 0.12),
        ceded_share=one_of(0.25, 0),
        reinsurer=one_of("Sound", "Weak"),
        commission_rate=one_of(0, 0.2),
    )
    if draw(st.booleans()):
        line |= {"past_inflation": 0.025, "excess_inflation": draw(one_of(0, 0.01))}
    if draw(st.booleans()):
        line |= {"large_count": 2, "large_threshold": 2, "large_shape": 1.8}
        line |= {"retention": 4, "excess_cost": 0.02}
    return line | draw(terms)


@st.composite
def targets(draw):
    """The opening allocation, or a path between two others."""
    if draw(st.booleans()):
        return {}
    first, later = (draw(weights([*BONDS, *AT_COST, "cash"])) for _ in range(2))
    path = {name: [first.get(name, 0)] * 2 + [later.get(name, 0)] for name in first | later}
    return {"investment.target": path}


SETTINGS = {
    "run.horizon": one_of(12, 18, 5),
    "run.timing": one_of("mid_year", "year_end"),
    "market.volatility_adjustment": one_of(0, 0.002),
    "market.inflation": between(-0.005, 0.035),
    "company.tax_rate": one_of(0.25, 0.33, 0),
    "company.profit_sharing_reserve": rows(between(0, 8), 8, 8),
    "company.capitalisation_reserve": one_of(0, 10),
    "company.liquidity_risk_reserve": one_of(0, 5),
    "company.profit_sharing_debit": one_of(0, 6),
    "company.tax_losses": one_of(0, 12),
    "company.unbooked_gains": one_of(0, 4, -4),
    "company.unbooked_bond_gains": one_of(0, 4, -4),
    "profit_sharing.legal_minimum": one_of(True, True, False),
    "profit_sharing.crediting": one_of("by_terms", "same_rate"),
    "profit_sharing.expiring_vintage": one_of("first", "on_top"),
    "profit_sharing.reference_term": one_of(10, 1, 30),
    "profit_sharing.target_spread": between(-0.01, 0.01),
    "profit_sharing.share_capitalisation_reserve": st.booleans(),
    "lapses.dynamic": one_of("acpr_mid", "acpr_upper", "acpr_lower", "none"),
    "lapses.expected_spread": between(-0.01, 0.01),
    "lapses.inflation": one_of([[0, -0.01], [0.02, 0], [0.06, 0.05]], [[0.03, 0.02]], []),
    "lapses.inflation_memory": one_of(0.5, 0, 0.8),
    "investment.maturity_mix": weights(["10", "1", "3", "7", "25"]),
    "investment.dividend_yield": between(0, 0.04),
    "investment.rent_yield": between(0, 0.05),
    "investment.impairment_threshold": one_of(0.2, 0.3),
    "unit_linked.allocation": weights([*AT_COST[:3], *BONDS[:2], "cash"]),
    "unit_linked.bond_term": one_of(5, 1),
}


@st.composite
def insurers(draw, policy):
    """The keyword arguments of `load`."""
    settings = draw(st.fixed_dictionaries(SETTINGS)) | draw(targets())
    horizon = settings["run.horizon"]
    settings["profit_sharing.policy"] = policy
    with_profits = draw(rows(savings(one_of(0.9, 0.6, 1), horizon), 1, 3))
    kinds = ["inflation_linked_bond", "equity", *draw(rows(one_of(*BONDS, *AT_COST), 2, 7))]
    held = [draw(assets(kind)) for kind in kinds] + draw(rows(derivatives(), 0, 3))
    flows = row(
        year=between(0, 25, 100),
        amount=between(-10, 40),
        indexed=st.booleans(),
        technical_rate=one_of(0, 0.02),
    )
    tables = {
        "assets": [*held, {"class": "cash", "market_value": draw(between(-20, 100))}],
        "savings": with_profits + draw(rows(savings(st.just(0), horizon), 0, 1)),
        "annuities": draw(rows(annuities(), 0, 4)),
        "cashflows": draw(rows(flows, 0, 2)),
        "nonlife": draw(rows(lines(), 0, 2)),
    }
    return {"tables": tables, "settings": settings, "rate": draw(between(-0.005, 0.055))}


def dying_out(insurer):
    """The same insurer, with no with-profit contract left after four years, and none maturing."""
    tables, old = insurer["tables"], {"age": 107, "sex": "M", "mortality": None}
    savers = [one | old | {"maturity": None, "maturity_floor": 0} for one in tables["savings"]]
    annuitants = [one for one in tables["annuities"] if one["indexation"] != "profit"]
    return insurer | {"tables": tables | {"savings": savers, "annuities": annuitants}}


def load(folder, *, tables, settings, rate):
    """The curve rises by a point from `rate`."""
    insurer = Insurer(folder).set(settings)
    shutil.copy(COMPOSITE / "motor.csv", folder)
    curve = [f"{term},{rate + 0.01 * term / (term + 5)}" for term in range(1, 151)]
    insurer.tables(
        curve="\n".join(["maturity,rate", *curve]),
        lapses="table,seniority,rate\nusual,0,0.02\nusual,8,0.12\nusual,9,0.05",
        reinsurers="id,rating\nSound,AA\nWeak,B",
    )
    for name, table in tables.items():
        if table:
            pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    return insurer.load()
