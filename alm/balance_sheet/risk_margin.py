"""The SCRs that the risk margin pays for, by either method, and its split between lines.

Life and non-life business go to two reference undertakings, which do not diversify: Art. 38(1)(b).
"""

from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.charges import leaves
from alm.balance_sheet.default_risk import insurance_receivables_charge, reinsurance_receivables
from alm.balance_sheet.revaluations import Revaluations
from alm.balance_sheet.treaties import counterparties, reinsurer_credit, treaties
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.schedules import YEAR_ENDS
from alm.products.nonlife.risk import NonLifeRisk, nonlife_risk
from alm.valuation.present_values import Flow
from solvency.aggregation import Charge
from solvency.default import type1_charge
from solvency.operational import Volumes


class Requirements(NamedTuple):
    """At each year end from 0."""

    life: Floats
    nonlife: Floats

    @property
    def total(self) -> Floats:
        return self.life + self.nonlife


def reference_scr_by_year(runs: Revaluations, replicate: int) -> Requirements:
    years, portfolio = runs.run_off.best_estimate.size, _reference_portfolio(runs)
    life = _life_scr(runs, replicate) if portfolio.has_life_business else np.zeros(years)
    return Requirements(life, _nonlife_scr(portfolio)[:years])


def _reference_portfolio(runs: Revaluations) -> Portfolio:
    return runs.reference.deterministic.prepared.portfolio


@lru_cache(maxsize=2)
def _closed(portfolio: Portfolio) -> Portfolio:
    """Art. 38(1): the reference undertaking takes on the existing cover, and no new business."""
    lines = portfolio.nonlife
    cover, events = lines.unearned_premium + lines.future_premiums, lines.catastrophes
    exposed = 1.0 * cover.any()
    closed = replace(
        lines,
        earned_premiums=cover,
        next_premiums=cover,
        catastrophes=events._replace(
            loss=exposed * events.loss, recovery=exposed * events.recovery
        ),
    )
    return replace(portfolio, nonlife=closed) if len(lines) else portfolio


def _life_scr(runs: Revaluations, replicate: int) -> Floats:
    portfolio, base, run_off = _reference_portfolio(runs), runs.reference.base, runs.run_off
    surplus, values = portfolio.settings.company.surplus_funds, base.values[replicate]
    units = values[Flow.UNIT_LINKED]
    provisions = run_off.provisions(base.total[replicate] - values[Flow.NONLIFE] - units - surplus)
    charges, gross = (
        leaves(runs.reference.charges[replicate], portfolio),
        _default(portfolio, "life"),
    )
    # Profit sharing absorbs the same share of each type as of the whole insurer's charge.
    net = {kind: _kept_share(charges[f"default.{kind}"]) * losses for kind, losses in gross.items()}
    default = (portfolio.rules.default.correlations.aggregate_arrays(one) for one in (gross, net))
    requirements = run_off.scr_by_year(
        charges,
        replicate,
        provisions=provisions,
        discretionary=base.discretionary[replicate] - surplus,
        default=list(map(Charge, *(one.tolist() for one in default))),
    )
    ceded = treaties(portfolio).life.recoverables.sum(axis=0)[: provisions.size]
    return _by_method(portfolio, requirements, provisions + units * run_off.unit_linked - ceded)


def _kept_share(charge: Charge) -> float:
    return charge.net / charge.gross if charge.gross > 0.0 else 1.0


def _closed_risk(portfolio: Portfolio) -> NonLifeRisk:
    return nonlife_risk(_closed(portfolio)).crediting(reinsurer_credit(portfolio))


@lru_cache(maxsize=2)  # every replicate asks
def _nonlife_scr(portfolio: Portfolio) -> Floats:
    """Every charge in year 0; then reserve risk on the claims that are left."""
    risk, rules, lines = _closed_risk(portfolio), portfolio.rules, portfolio.nonlife
    default = rules.default.correlations.aggregate_arrays(_default(_closed(portfolio), "nonlife"))
    requirements = np.zeros(YEAR_ENDS.size)
    if not len(lines):
        return requirements
    cover = (lines.unearned_premium + lines.future_premiums).sum()
    premiums = np.zeros(YEAR_ENDS.size + 1)
    premiums[:3] = lines.previous_premiums.sum(), lines.earned_premiums.sum(), cover
    for year in range(max(1, risk.years)):
        modules = risk.modules_of(risk.charges(year))
        modules["default"] = Charge(default[year], default[year])
        bscr = rules.module_correlations.aggregate_charges(modules).gross
        volumes = Volumes(
            earned_premiums=premiums[year + 1],
            previous_earned_premiums=premiums[year],
            best_estimate=risk.best_estimate[:, year].sum(),
        )
        requirements[year] = bscr + rules.operational.charge(bscr=bscr, nonlife=volumes)
    return _by_method(portfolio, requirements, (risk.best_estimate - risk.recoverables).sum(axis=0))


@lru_cache(maxsize=4)
def _default(portfolio: Portfolio, business: Literal["life", "nonlife"]) -> dict[str, Floats]:
    """Art. 38(1)(i)(iii), by type and year: reinsurers, intermediaries and policyholders.

    Receivables are short, so they count in the first year only; with life business, if any.
    """
    exposures, (type1, type2) = (
        getattr(treaties(portfolio), business),
        np.zeros((2, YEAR_ENDS.size)),
    )
    takes_receivables = (business == "life") == portfolio.has_life_business
    for year in sorted({0, *np.flatnonzero(np.any(exposures, axis=(0, 1))).tolist()}):
        owed = reinsurance_receivables(portfolio) if year == 0 and takes_receivables else []
        type1[year] = type1_charge(owed + counterparties(portfolio, exposures, year))
    type2[0] = takes_receivables * insurance_receivables_charge(portfolio)
    return {"type1": type1, "type2": type2}


def _by_method(portfolio: Portfolio, requirements: Floats, net_best_estimate: Floats) -> Floats:
    if portfolio.settings.risk_margin.method == "sub_modules":
        return requirements
    try:
        return portfolio.rules.risk_margin.proportional_scr(requirements[0], net_best_estimate)
    except ValueError as error:
        raise ProjectionError(f"risk_margin.method: {error}; use sub_modules") from None


def life_shares(runs: Revaluations, best_estimates: Floats) -> Floats:
    """Art. 37(3): by `Line`, in proportion to the margin that each would have on its own."""
    return _shares(runs.portfolio, runs.run_off.life_risk_by_line().T, best_estimates)


def nonlife_shares(runs: Revaluations) -> Floats:
    """The same for the non-life lines, on their premium, reserve and lapse risk."""
    risk = _closed_risk(_reference_portfolio(runs))
    alone = np.zeros((len(risk.lines), max(1, risk.years)))
    for line, year in np.ndindex(*alone.shape):
        modules = risk.modules_of(risk.charges(year, chosen=np.arange(len(alone)) == line))
        alone[line, year] = sum(module.gross for module in modules.values())
    return _shares(runs.portfolio, alone, risk.best_estimate[:, 0])


def _shares(portfolio: Portfolio, scr_by_line: Floats, best_estimates: Floats) -> Floats:
    """With no underwriting risk at all, by the best estimates; with none of those, equally."""
    rules, basic = portfolio.rules.risk_margin, portfolio.market.basic
    margins = np.array([rules.margin(by_year, basic) for by_year in scr_by_line])
    for weights in (margins, np.abs(best_estimates), np.ones(margins.size)):
        if weights.sum() > 0.0:
            shares: Floats = weights / weights.sum()
            return shares
    return margins
