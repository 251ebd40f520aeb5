"""The SCRs that the risk margin pays for, by either method.

Life and non-life business go to two reference undertakings, which do not diversify: Art. 38(1)(b).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal, NamedTuple, Self

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.default_risk import insurance_receivables_charge, reinsurance_receivables
from alm.balance_sheet.revaluations import Stressed
from alm.engine.adapter import with_profit_reserves
from alm.model.assessment import added, closed_to_new_business, nonlife_modules, sole_charges
from alm.model.best_estimate import Flow
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.schedules import YEAR_ENDS
from alm.model.shock import Line
from alm.products.reinsurance import reinsurer_counterparties, treaties
from solvency.aggregation import Charge, technical_provisions_adjustment
from solvency.default import type1_charge
from solvency.operational import Volumes


class FutureScr(NamedTuple):
    """Of the two reference undertakings, at each year end from 0."""

    life: Floats  # (replicate, year)
    nonlife: Floats
    life_by_line: Floats  # (`Line`, year): the life module of each on its own

    @classmethod
    def of(cls, reference: Stressed) -> Self:
        undertaking, portfolio = LifeUndertaking.of(reference), reference.portfolio
        life = np.zeros((len(reference.base.values), undertaking.best_estimate.size))
        if portfolio.has_life_business:
            default = _default(portfolio, "life")
            life[:] = [_life_scr(reference, undertaking, default, one) for one in range(len(life))]
        nonlife = _nonlife_scr(reference)[: life.shape[1]]
        return cls(life, nonlife, undertaking.life_risk_by_line().T)

    @property
    def total(self) -> Floats:
        return self.life + self.nonlife


def risk_margins(portfolio: Portfolio, scr_by_year: Floats) -> Floats:
    """For each row."""
    rules, basic = portfolio.rules.risk_margin, portfolio.market.basic
    return np.array([rules.margin(one, basic) for one in np.atleast_2d(scr_by_year)])


def _life_scr(
    reference: Stressed, run_off: "LifeUndertaking", gross: Mapping[str, Floats], replicate: int
) -> Floats:
    """`gross` are the default charges."""
    portfolio, base, charges = reference.portfolio, reference.base, reference.leaves[replicate]
    surplus, values = portfolio.settings.company.surplus_funds, base.values[replicate]
    units = values[Flow.UNIT_LINKED]
    provisions = run_off.provisions(base.total[replicate] - values[Flow.NONLIFE] - units - surplus)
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


def _nonlife_scr(reference: Stressed) -> Floats:
    portfolio, rules = reference.portfolio, reference.portfolio.rules
    requirements = np.zeros(YEAR_ENDS.size)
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


def _default(portfolio: Portfolio, business: Literal["life", "nonlife"]) -> dict[str, Floats]:
    """Art. 38(1)(i)(iii), by type and year: reinsurers, intermediaries and policyholders.

    Receivables are short, so they count in the first year only; with life business, if any.
    """
    exposures = getattr(treaties(portfolio), business)
    type1, type2 = np.zeros((2, YEAR_ENDS.size))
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


@dataclass(frozen=True, kw_only=True, eq=False)
class LifeUndertaking:
    """Its future SCRs, each sub-module on its own driver.

    This is the first simplification of EIOPA's guideline 62 on technical provisions. A scenario's
    driver is an estimate of its loss if it struck in that year, which each product gives in its
    `RunOff`. What profit sharing absorbs runs off with the with-profit reserves. Operational risk
    has its own formula in each year. Arrays run over the year ends from 0 until nothing is left.
    """

    portfolio: Portfolio
    drivers: Mapping[str, Floats]  # by scenario, shape (replicate, year, line)
    with_profit: Floats  # reserves, as a share of today's
    unit_linked: Floats  # best estimate, as a share of today's
    best_estimate: Floats  # of life business, without unit-linked
    premiums: Floats  # of the year to each date, with the year before today's first
    unit_linked_expenses: Floats

    @classmethod
    def of(cls, reference: Stressed) -> Self:
        run, portfolio = reference.deterministic, reference.portfolio
        company, years = portfolio.settings.company, run.prepared.years
        length = max(years, run.prepared.scheduled.last_year)
        parts = [assessment.run_off() for assessment in reference.assessed(life=True)]

        def total(name: str) -> Floats:
            amounts: Floats = np.sum([getattr(part, name)[:length] for part in parts], axis=0)
            return amounts

        shape = len(reference.base.values), length, len(Line)
        drivers = {
            scenario.node.removeprefix("life."): np.broadcast_to(losses[..., :length, :], shape)
            for scenario, losses in added(part.losses for part in parts).items()
        }
        with_profit = np.pad(with_profit_reserves(run.ledger)[:years], (0, length - years))
        past_premiums = company.previous_earned_premiums or 0.0, company.earned_premiums
        expenses = total("unit_linked_expenses")[1:]
        return cls(
            portfolio=portfolio,
            drivers=drivers,
            with_profit=_share_of_today(with_profit),
            unit_linked=_share_of_today(total("unit_linked")),
            best_estimate=total("best_estimate"),
            premiums=np.append(past_premiums, total("premiums")[1:]),
            unit_linked_expenses=np.append(company.unit_linked_expenses, expenses),
        )

    def provisions(self, best_estimate: float) -> Floats:
        """By year, from today's best estimate without unit-linked business.

        What that has over the deterministic one runs off with the with-profit business.
        """
        provisions: Floats = (
            self.best_estimate + (best_estimate - self.best_estimate[0]) * self.with_profit
        )
        return provisions

    def life_risk_by_line(self) -> Floats:
        """Shape (year, line): the life module of each line on its own, from the drivers."""
        losses = {name: driver[0] for name, driver in self.drivers.items()}
        lapses = [losses.pop(name) for name in list(losses) if "lapse" in name]
        losses["lapse"] = np.max(lapses, axis=0)
        return self.portfolio.rules.life_correlations.aggregate_arrays(losses)

    def scr_by_year(
        self,
        tree: Mapping[str, Charge],
        replicate: int,
        *,
        provisions: Floats,
        discretionary: float,
        default: Sequence[Charge],
    ) -> Floats:
        """Article 38(1): underwriting, default and operational risk, and no tax."""
        rules = self.portfolio.rules
        charges = {
            name: self._charges(tree[f"life.{name}"], driver[replicate].sum(axis=-1))
            for name, driver in self.drivers.items()
        }
        lapses = np.array([charges.pop(name) for name in list(charges) if "lapse" in name])
        # As today, the largest net charge is retained, and then the largest gross one.
        retained = np.lexsort(lapses.swapaxes(0, 1), axis=0)[-1]
        charges["lapse"] = np.take_along_axis(lapses, retained[None, None], axis=0)[0]
        requirements = np.zeros(provisions.size)
        for year, life in enumerate(rules.life_correlations.aggregate_arrays(charges).T.tolist()):
            bscr = Charge(*life)
            if default[year].gross > 0.0:
                modules = {"life": bscr, "default": default[year]}
                bscr = rules.module_correlations.aggregate_charges(modules)
            volumes = Volumes(
                earned_premiums=self.premiums[year + 1],
                previous_earned_premiums=self.premiums[year],
                best_estimate=provisions[year],
            )
            operational = rules.operational.charge(
                bscr=bscr.gross, life=volumes, unit_linked_expenses=self.unit_linked_expenses[year]
            )
            absorbed = technical_provisions_adjustment(bscr, discretionary * self.with_profit[year])
            requirements[year] = bscr.gross + absorbed + operational
        return requirements

    def _charges(self, today: Charge, driver: Floats) -> Floats:
        """Gross, then net. The driver is scaled to today's net charge; a later rise is not."""
        scale = today.net / driver[0] if driver[0] > 0.0 else 0.0
        net = scale * np.minimum(driver, driver[0]) + np.maximum(driver - driver[0], 0.0)
        net[0] = today.net
        gross = np.maximum(net + (today.gross - today.net) * self.with_profit, 0.0)
        return np.array([gross, net])


def _share_of_today(amounts: Floats) -> Floats:
    shares: Floats = amounts / amounts[0] if amounts[0] != 0.0 else np.eye(1, amounts.size)[0]
    return shares
