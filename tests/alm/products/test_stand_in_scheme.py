"""The scheme of Guibert (2010), on a stand-in for its unpublished members. Amounts in millions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from alm.model.replicates import standard_error
from alm.products.annuities.assessment import annuity_risk
from alm.products.annuities.contracts import Annuities
from alm.products.annuities.flows import ExpectedFlows
from alm.studies.capital.semi_analytical import Requirement, simulate_requirement
from esg import Curve, real_world
from esg.real_world.rates_and_inflation import Cascade
from solvency import RULES_2015, aggregate
from solvency.aggregation import Correlations
from solvency.solvency1 import life_margin

TERMS = {
    "indexation": "inflation",
    "loading": 0.03,
    "expense_rate": 0.1,
    "technical_rate": 0.025,
    "mortality_factor": 0.97,
    "mortality_factor_after": 15,
}


@pytest.fixture
def data(reference):
    return lambda name: pd.read_csv(reference / "reference" / "guibert-2010" / f"{name}.csv")


@pytest.fixture
def scheme(insurer, data):
    """Returns a function from some members, and other terms, to the portfolio."""
    curves, assets = data("standin_curves_flows"), data("assets")
    rates = {"curve": 1 / curves.p_nominal, "inflation": curves.p_real / curves.p_nominal}
    for name, growth in rates.items():
        table = pd.DataFrame({"maturity": curves.t, "rate": growth ** (1 / curves.t) - 1})
        insurer.tables(**{name: table.to_csv(index=False)})
    lines = assets.rename(columns={"market_meur": "market_value", "years_to_maturity": "maturity"})
    lines["rating"] = "AAA"  # the source has no defaults
    terms = np.arange(1, 9)
    payments = np.outer(lines.coupon, terms > 0) * (terms <= lines.maturity.values[:, None])
    values = (payments + (terms == lines.maturity.values[:, None])) @ curves.p_nominal[:8].values
    lines["nominal"] = lines.market_value / (values * lines.price_factor_alpha)
    lines["class"] = np.where(lines.coupon.isna(), "equity", "corporate_bond")
    insurer.tables(
        assets=lines[["class", "market_value", "nominal", "coupon", "maturity", "rating"]].to_csv(
            index=False
        )
    )
    insurer.set(
        {"valuation_date": "2007-12-31", "rules": 2015, "market.inflation": "inflation.csv"}
    )

    def load(members=None, share=1.0, **terms):
        members = data("standin_members") if members is None else members
        active, married = members.status == "active", members.status.isin(["active", "retiree"])
        rows = members[["sex", "age", "count"]].assign(
            amount=share * members["count"] * members.pension_eur / 1e6,
            start_age=np.where(active, 61, np.nan),
            capital=np.where(active, "priced", ""),
            capital_loading=0.05 * active,
            reversion=0.6 * married,
            married_share=0.8,
            **TERMS | terms,
        )
        return insurer.tables(annuities=rows.to_csv(index=False)).load()

    return load


def one(status, age):
    return pd.DataFrame(
        [{"status": status, "sex": "M", "age": age, "count": 1, "pension_eur": 1e6}]
    )


def by_status(portfolio, values):
    deferred = Annuities.of(portfolio).deferral_years > 0
    return [values[~deferred].sum(), values[deferred].sum()]


def test_annuities_due_at_two_percent(insurer, data):
    factors = data("annuity_factors")
    insurer.set({"valuation_date": "2005-12-31", "rules": 2015}).flat_curve(0.02)
    for table in ("tgf05", "tgh05"):
        rows = factors[["age"]].assign(amount=1, payment="advance", mortality=table)
        portfolio = insurer.tables(annuities=rows.to_csv(index=False)).load()
        assert annuity_risk(portfolio).values == approx(factors[table], abs=1e-5)


def test_a_retired_man_and_an_active_one(scheme):
    retired = scheme(one("retiree", 70), loading=0, expense_rate=0)
    assert ExpectedFlows(Annuities.of(retired)).reserves()[0][0] == approx(15.885638, abs=1e-5)
    active = scheme(one("active", 51))
    assert ExpectedFlows(Annuities.of(active)).premiums[2, 9] == approx(21.850141, abs=1e-5)
    assert annuity_risk(active).values == approx(-1.311860, abs=1e-5)


def test_the_flows(scheme, data):
    portfolio, expected = scheme(loading=0), data("standin_curves_flows")
    flows, deferred = (
        ExpectedFlows(Annuities.of(portfolio)),
        Annuities.of(portfolio).deferral_years > 0,
    )
    for column, found in {
        "pensions_in_payment_meur": flows.benefits[..., ~deferred],
        "pensions_actives_meur": flows.benefits[..., deferred],
        "capital_received_meur": flows.premiums,
    }.items():
        assert not found[:2].any()
        by_year = np.pad(found[2].sum(axis=1), (0, 90))[:90]
        assert by_year == approx(expected[column], abs=1e-6)


def test_the_values_under_stress(scheme, data):
    base = scheme()

    def with_deaths(factor):
        def change(rates):
            return np.where(rates < 1, np.minimum(rates * factor, 1), 1)

        everybody = np.ones(len(Annuities.of(base)), dtype=bool)
        mortality = Annuities.of(base).mortality.each(
            lambda rates: rates.changed(change, everybody)
        )
        return base.with_parts(replace(Annuities.of(base), mortality=mortality))

    def with_rates(way):
        curve, shocks = base.market.basic, data("qis4_rate_shocks")
        moves = np.interp(curve.terms_years, shocks.maturity, shocks[way])
        shocked = Curve(curve.terms_years, curve.spot_rates_annual * (1 + moves))
        return replace(base, market=replace(base.market, basic=shocked, adjusted=shocked))

    for portfolio, expected in (
        (base, [138.455, -12.468]),
        (with_deaths(1.10), [134.921, -14.907]),
        (with_deaths(0.75), [149.210, -5.136]),
        (with_rates("up"), [111.748, -37.946]),
        (with_rates("down"), [167.339, 30.559]),
    ):
        assert by_status(base, annuity_risk(portfolio).values) == approx(expected, abs=1e-3)
    costlier = base.with_fund(expense_factors=1.1 * 1.01 ** np.arange(1, 151))
    assert by_status(base, annuity_risk(costlier).values)[0] - 138.455 == approx(2.97, abs=0.005)


def test_the_statutory_provision_on_expected_mortality(scheme):
    portfolio = scheme()
    annuities = replace(
        Annuities.of(portfolio), pricing_mortality=Annuities.of(portfolio).mortality
    )
    reserves = ExpectedFlows(annuities).reserves()[0][0]
    assert by_status(portfolio, reserves) == approx([147.064, 3.664], abs=1e-3)


def test_the_engine_gives_the_same_best_estimate(scheme, insurer):
    scheme()
    assert insurer.figures()["best_estimate.annuities"] == approx(138.455 - 12.468, abs=2e-3)


def cascade(parameters, correlations=None):
    def between(first, second):
        return 0.0 if correlations is None else correlations.loc[first, second]

    p = parameters
    rates = real_world.AhlgrimRates(
        short_mean_reversion=p.kappa_r,
        short_volatility=p.sigma_r,
        long_mean_reversion=p.kappa_l,
        long_volatility=p.sigma_l,
        mean=p.mu_l,
        correlation=between("real_short", "real_long"),
        short_start=p.r0,
        long_start=p.l0,
    )
    inflation = real_world.AhlgrimInflation(
        mean_reversion=p.kappa_q,
        mean=p.mu_q,
        volatility=p.sigma_q,
        start=p.q0,
        short_correlation=between("inflation", "real_short"),
        long_correlation=between("inflation", "real_long"),
    )
    return Cascade(rates, inflation)


def source_economy(data):
    """Monthly steps on real-world parameters, priced with the risk-neutral ones."""
    sets, links = data("esg_parameters").set_index("set"), data("correlations").set_index("factor")
    p, order = sets.loc["real_world"], ["real_short", "inflation", "real_long", "equity_excess"]
    root = np.linalg.cholesky(links.loc[order, order])
    speeds, sigmas = p[["kappa_r", "kappa_q", "kappa_l"]], p[["sigma_r", "sigma_q", "sigma_l"]]
    decay = np.exp(-speeds.to_numpy(float) / 12)
    deviations = sigmas.to_numpy(float) * np.sqrt((1 - decay**2) / (2 * speeds.to_numpy(float)))
    pricing = cascade(sets.loc["risk_neutral_2007"])
    model = real_world.RealWorldEconomy(rates=pricing.rates, inflation=pricing.inflation)

    def draw(generator, count):
        state, crisis = np.tile([p.r0, p.q0, p.l0], (count, 1)), np.ones(count, dtype=bool)
        inflation, equity = np.zeros((2, count))
        for _ in range(12):
            shocks = generator.standard_normal((count, 4)) @ root.T
            inflation += state[:, 1] / 12
            equity += (state[:, 0] + state[:, 1]) / 12
            equity += (
                np.where(crisis, -0.0234, 0.0132) + np.where(crisis, 0.0727, 0.0424) * shocks[:, 3]
            )
            means = np.column_stack([state[:, 2], np.full(count, p.mu_q), np.full(count, p.mu_l)])
            state = means + (state - means) * decay + deviations * shocks[:, :3]
            crisis = generator.random(count) < np.where(crisis, 1 - 0.1523, 0.0829)
        paths = model.simulate(generator, scenarios=count, years=1)
        paths.pricer.paths.states[:, 1] = state
        paths.price_index[:, 1], paths.equity[:, 1] = np.exp(inflation), np.exp(equity)
        return paths

    return draw


@pytest.mark.slow
def test_the_internal_model(scheme, data, insurer):
    """The source cedes half of everything, expenses included: the same as half the scheme."""

    def simulated(**settings):
        insurer.set({f"capital.{name}": value for name, value in settings.items()})
        portfolio = scheme(share=0.5)
        requirement = Requirement(portfolio, next_risk_margin=9.86, longevity=False)
        return portfolio, simulate_requirement(requirement, source_economy(data), 2, lambda _: None)

    portfolio, mixture = simulated(scenarios=100_000)
    provisions = annuity_risk(portfolio).values.sum() + 9.83
    assert provisions == approx(72.823, abs=0.001)
    assert mixture.means.mean() == approx(72.07, abs=0.15)
    assert mixture.means.std() == approx(10.73, abs=0.15)
    assert np.sqrt(np.mean(mixture.deviations**2)) == approx(0.110, abs=0.003)
    assert mixture.quantile(0.995)[0] - provisions == approx(30.9, abs=0.7)

    (_, mixed), (_, drawn) = (
        simulated(scenarios=16384, method=one) for one in ("mixture", "lives")
    )
    gap = drawn.quantile(0.995) - mixed.quantile(0.995)
    assert abs(gap[0]) < 3 * standard_error(mixed.quantile(0.995))
    scores = (drawn.means - mixed.means) / mixed.deviations  # the economies are the same
    assert abs(scores.mean()) < 4 / 128
    assert scores.std() == approx(1, abs=4 / np.sqrt(2 * 16384))


def test_the_qis4_figures_through_the_general_aggregation(data):
    assets, factors = data("assets"), data("qis4_credit_factors").set_index("rating")
    bonds, equity = assets.dropna(subset="coupon"), 0.32 * assets.market_meur.iloc[-1]
    spread = (bonds.market_meur * bonds.modified_duration) @ factors.spread_bond[
        bonds.rating
    ].values
    terms = factors.loc[assets.rating]
    excess = assets.market_meur / assets.issuers - terms.concentration_threshold.values * 254.71
    charges = np.repeat(terms.concentration_g.values * excess.clip(lower=0), assets.issuers)
    names = tuple(map(str, range(len(charges))))
    concentration = Correlations(names, {}).aggregate(dict(zip(names, charges, strict=True)))
    assert [equity, spread, concentration] == approx([8.56, 4.83, 1.53], abs=0.01)

    labels = RULES_2015.market_correlations["down"].labels
    market = Correlations(labels, {("spread", "interest"): 0.25, ("spread", "equity"): 0.25})
    life = {("mortality", "longevity"): -0.25, ("expense", "mortality"): 0.25}
    life[("expense", "longevity")] = 0.25
    rules = replace(
        RULES_2015,
        market_correlations=dict.fromkeys(RULES_2015.market_correlations, market),
        life_correlations=Correlations(RULES_2015.life_correlations.labels, life),
        operational=replace(
            RULES_2015.operational, life_premium_factor=0.03, life_provision_factor=0.003
        ),
    )
    loss = 0.5 * (69.21 + 5.81)  # the treaty halves the life charge
    default = loss * min(1, 100 * factors.default_probability["A"])
    assert default == approx(1.88, abs=0.015)
    others = {"scr.gross.life.longevity": 5.60, "scr.gross.life.expense": 0.70}
    others |= {"scr.gross.default": default, "best_estimate.total": 138.42}
    others |= dict.fromkeys(("volumes.life_premiums", "volumes.previous_life_premiums"), 14.13)
    risks = {
        "interest_up": 14.93,
        "equity": equity,
        "spread": spread,
        "concentration": concentration,
    }
    known = {f"scr.gross.market.{risk}": charge for risk, charge in risks.items()}
    figures = aggregate(known | others, rules).figures
    assert figures["scr.gross.market"] == approx(19.46, abs=0.01)
    names = ("scr.gross.life", "scr.bscr", "scr.operational", "scr.total")
    assert [figures[name] for name in names] == approx([5.81, 22.27, 0.42, 22.70], abs=0.015)
    modelled = aggregate({"scr.gross.market": 27.84} | others, rules).figures
    assert modelled["scr.total"] == approx(30.83, abs=0.01)


def test_the_solvency_one_margin_with_half_ceded():
    assert life_margin(provisions=150.80, net_provisions=75.40) == approx(5.13, abs=0.005)
