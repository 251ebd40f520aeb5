"""The SCRs that the risk margin pays for, by either method.

Life and non-life business go to two reference undertakings, which do not diversify: Art. 38(1)(b).
"""

from itertools import zip_longest
from typing import Literal, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.default_risk import insurance_receivables_charge, reinsurance_receivables
from alm.balance_sheet.revaluations import Revaluations, Stressed
from alm.balance_sheet.run_off import LifeUndertaking
from alm.model.assessment import closed_to_new_business, nonlife_modules, sole_charges
from alm.model.best_estimate import Flow
from alm.model.cache import cached
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.schedules import YEAR_ENDS
from alm.products.treaties import reinsurer_counterparties, treaties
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
    reference, years = runs.reference, life_undertaking(runs.reference).best_estimate.size
    life = _life_scr(reference, replicate) if runs.portfolio.has_life_business else np.zeros(years)
    return Requirements(life, _nonlife_scr(reference)[:years])


@cached(size=2)  # every replicate asks
def life_undertaking(reference: Stressed) -> LifeUndertaking:
    return LifeUndertaking.of(reference)


def _life_scr(reference: Stressed, replicate: int) -> Floats:
    portfolio, base, run_off = reference.portfolio, reference.base, life_undertaking(reference)
    surplus, values = portfolio.settings.company.surplus_funds, base.values[replicate]
    units = values[Flow.UNIT_LINKED]
    provisions = run_off.provisions(base.total[replicate] - values[Flow.NONLIFE] - units - surplus)
    charges, gross = reference.leaves[replicate], _default(portfolio, "life")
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


@cached(size=2)
def _nonlife_scr(reference: Stressed) -> Floats:
    portfolio, rules, requirements = (
        reference.portfolio,
        reference.portfolio.rules,
        np.zeros(YEAR_ENDS.size),
    )
    parts = [assessment.run_off() for assessment in reference.assessed(life=False)]
    if not any(part.charges for part in parts):
        return requirements
    closed = closed_to_new_business(portfolio)
    default = rules.default.correlations.aggregate_arrays(_default(closed, "nonlife"))
    best_estimate = np.sum([part.best_estimate for part in parts], axis=0)
    premiums = np.sum([np.append(part.previous_premiums, part.premiums) for part in parts], axis=0)
    for year, each in enumerate(zip_longest(*(part.charges for part in parts), fillvalue={})):
        modules = nonlife_modules(sole_charges(each), rules)
        modules["default"] = Charge(default[year], default[year])
        bscr = rules.module_correlations.aggregate_charges(modules).gross
        volumes = Volumes(
            earned_premiums=premiums[year + 1],
            previous_earned_premiums=premiums[year],
            best_estimate=best_estimate[year],
        )
        requirements[year] = bscr + rules.operational.charge(bscr=bscr, nonlife=volumes)
    ceded = treaties(closed).nonlife.recoverables.sum(axis=0)
    return _by_method(portfolio, requirements, best_estimate - ceded)


@cached(size=4)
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
        type1[year] = type1_charge(owed + reinsurer_counterparties(portfolio, exposures, year))
    type2[0] = takes_receivables * insurance_receivables_charge(portfolio)
    return {"type1": type1, "type2": type2}


def _by_method(portfolio: Portfolio, requirements: Floats, net_best_estimate: Floats) -> Floats:
    if portfolio.settings.risk_margin.method == "sub_modules":
        return requirements
    try:
        return portfolio.rules.risk_margin.proportional_scr(requirements[0], net_best_estimate)
    except ValueError as error:
        raise ProjectionError(f"risk_margin.method: {error}; use sub_modules") from None
