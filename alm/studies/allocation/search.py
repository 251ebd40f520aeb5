"""The search for the best mix, by a trust region, on draws of its own.

A surrogate of the run steers it, and no figure is reported from that. Each scenario's loss, own
funds and the tax that can absorb a loss are taken as linear in the mix. They then go through the
formula itself, which keeps its curvature and its kinks.

The ratio jumps where the retained rate shock flips. Each side of that edge is therefore a problem
of its own, and a mix has to stay clear of the edge by more than the noise of the search.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from alm.arrays import Floats
from alm.model.portfolio import Portfolio
from alm.model.replicates import standard_error
from alm.model.settings.studies import Objective
from alm.simulation import with_sample
from alm.studies.allocation.solver import Region
from alm.studies.allocation.universe import ROUNDING, OneYear, Universe
from alm.studies.runner import OWN_FUNDS, SCR, Case, Outcome, Runner, full_run
from alm.valuation.valuer import Valuer
from solvency import Direction, EquityCategory

STEP = 0.02
"""Of the investments, moved into or out of an item to measure its slopes."""
ROUNDS, TRIALS = 3, 5
"""At most: measurements of all the slopes, and mixes tried after each."""
LEAST_GAIN, WORTH_A_ROUND = 2e-4, 5e-3
"""Relative gains: the least that is worth a trial, and new slopes."""
TIE = 1e-8
"""A smaller gain is rounding, as when a step comes back to its start. It must decide nothing."""
SEARCH_BATCHES = 4
PENALTY = 100.0
_EQUITIES = tuple(f"market.equity.{category}" for category in EquityCategory)
_MARKET = ("property", "spread", "concentration", "currency")
_MODULES = ("default", "life", "health", "nonlife")
_CHARGES = (*_EQUITIES, *(f"market.{name}" for name in _MARKET), *_MODULES)
PARTS = (*_CHARGES, *Direction, "other_charges", "absorbable_tax", "funds", "lower_tiers", "pvfp")
_TAIL_WIDTH = 5e-4  # of the investments


def ingredients(portfolio: Portfolio, valuer: Valuer) -> Outcome:
    """The `PARTS`. A rate shock's loss keeps its sign, to have a slope even while it is a gain."""
    run = full_run(portfolio, valuer)
    figures, insurer = run.figures, run.runs.insurer
    parts = {name: figures[f"scr.net.{name}"] for name in _CHARGES}
    parts |= {str(way): insurer.rate_losses(way) for way in Direction}
    modules = {name: figures[f"scr.net.{name}"] for name in ("market", *_MODULES)}
    before_tax = figures[SCR] - figures["scr.adj_dt"]
    tier1 = figures["own_funds.tier1_unrestricted"] + figures["own_funds.tier1_restricted"]
    lower = np.minimum(figures["own_funds.tier2"], figures[OWN_FUNDS] - tier1)
    capped = lower >= portfolio.rules.tier_limits.lower_tiers_share_of_scr * figures[SCR] * (
        1.0 - 1e-12
    )
    parts |= {
        "other_charges": before_tax - portfolio.rules.module_correlations.aggregate_arrays(modules),
        "absorbable_tax": figures["deferred_tax"] + figures["tax.justified_future_tax"],
        "funds": figures[OWN_FUNDS] - lower,
        "lower_tiers": np.where(capped, np.maximum(lower, figures["own_funds.tier2"]), lower),
        "pvfp": figures["pvfp"],
    }
    return Outcome(parts)


class Estimate(NamedTuple):
    ratio: Floats
    scr: Floats
    pvfp: Floats
    lead_of_rise: Floats  # the loss on a rise in rates less that on a fall


def _larger(first: Floats, second: Floats | float, width: float) -> Floats:
    """Their maximum, with the corner rounded off where they are less than `width` apart."""
    larger = np.maximum(first, second)
    gap = larger - np.minimum(first, second)
    result: Floats = larger + np.maximum(width - gap, 0.0) ** 2 / (4.0 * width or 1.0)
    return result


def estimate(
    portfolio: Portfolio,
    values: Floats,
    rates: Direction | None = None,
    widths: Floats | None = None,
) -> Estimate:
    """From the `PARTS`, shape (mix, part). `rates` forces the shock that is retained.

    `widths`, by part, round off the formula's kinks for a solver. That can only raise the SCR.
    """
    rules, part = portfolio.rules, dict(zip(PARTS, values.T, strict=True))
    lead, width = np.maximum(part[Direction.UP], 0.0) - part[Direction.DOWN], 0.0
    if widths is not None:
        width = float(widths.max())
        for name in (*_CHARGES, *Direction):
            part[name] = _larger(part[name], 0.0, widths[PARTS.index(name)])
    equities = {name.rpartition(".")[2]: part[name] for name in _EQUITIES}
    charges = {name: part[f"market.{name}"] for name in _MARKET}
    charges["equity"] = rules.equity.correlations.aggregate_arrays(equities)
    up, down = (
        rules.market_correlations[way].aggregate_arrays(charges | {"interest": part[way]})
        for way in Direction
    )
    market = np.where(lead >= 0.0 if rates is None else rates is Direction.UP, up, down)
    modules = {name: part[name] for name in _MODULES} | {"market": market}
    loss = rules.module_correlations.aggregate_arrays(modules) + part["other_charges"]
    after_tax = (1.0 - portfolio.settings.company.tax_rate) * loss
    scr = _larger(after_tax, loss - np.maximum(part["absorbable_tax"], 0.0), width)
    scr = np.maximum(scr, 1e-9 * abs(portfolio.market_value))
    eligible = rules.tier_limits.lower_tiers_share_of_scr * scr
    funds = part["funds"] - _larger(-part["lower_tiers"], -eligible, width)
    return Estimate(funds / scr, scr, part["pvfp"], lead)


def rounded_tail_loss(year: OneYear, mixes: Floats) -> Floats:
    """The tail loss over the investments, to second order around the last mix, for a solver.

    A path enters the tail gradually and not at once, so that the loss has no kinks:
    the least, over v, of v + sum of w ln(1 + exp((loss - v) / w)) / (paths in the tail).
    """
    centre, level = mixes[-1].real, year.universe.portfolio.settings.allocation.tail_level
    losses = -(year.returns @ centre + year.other_gains) / _TAIL_WIDTH
    count = max(1.0, losses.size * (1.0 - level))
    ends = losses.min() - 40.0, losses.max() + 40.0
    threshold = brentq(lambda guess: expit(losses - guess).sum() - count, *ends, xtol=1e-14)
    value = _TAIL_WIDTH * (threshold + np.logaddexp(0.0, losses - threshold).sum() / count)
    in_tail = expit(losses - threshold)
    at_edge = in_tail * (1.0 - in_tail)
    gaps = year.returns - at_edge @ year.returns / (at_edge.sum() or 1.0)
    slopes = -in_tail @ year.returns / count
    curvatures = gaps.T @ (at_edge[:, None] * gaps) / (count * _TAIL_WIDTH)
    moves = mixes - centre
    result: Floats = value + ((slopes + moves @ curvatures / 2.0) * moves).sum(axis=1)
    return result


@dataclass(frozen=True, eq=False)
class Surrogate:
    centre: Floats
    values: Floats  # (part,)
    slopes: Floats  # (item, part)

    def at(self, mixes: Floats) -> Floats:
        result: Floats = self.values + (mixes - self.centre) @ self.slopes
        return result

    @property
    def widths(self) -> Floats:
        """By part, the most that it moves with a basis point of the investments."""
        result: Floats = 1e-4 * np.abs(self.slopes).max(axis=0)
        return result

    def through(self, mix: Floats, values: Floats) -> Self:
        """Broyden's update: the least change of slopes that also fits this point."""
        step = mix - self.centre
        if np.abs(step).max() < 1e-4:  # too short to tell a slope from rounding
            return self
        slopes = self.slopes + np.outer(step, values - self.at(mix)) / (step @ step)
        return replace(self, slopes=slopes)

    def moved_to(self, mix: Floats, values: Floats) -> Self:
        return replace(self.through(mix, values), centre=mix, values=values)


class Goal(NamedTuple):
    objective: Objective
    min_ratio: float | None = None
    max_scr: float | None = None
    min_return: float | None = None


class Search:
    """Its figures are today's full run, plus the changes that its smaller runs measure."""

    def __init__(self, universe: Universe, region: Region, year: OneYear, runner: Runner) -> None:
        self.universe, self.region, self.year, self.runner = universe, region, year, runner
        portfolio, run = universe.portfolio, universe.portfolio.settings.run
        self._means = year.means
        scenarios = min(portfolio.settings.allocation.search_scenarios, run.scenarios)
        batches = max(min(SEARCH_BATCHES, scenarios), scenarios // 1024)
        self.sample = {"scenarios": scenarios, "batches": batches, "seed": run.seed + 1}
        full, small = runner.run(
            [Case("today", portfolio, ingredients), self._case(universe.current)]
        )
        values = np.array([full.figures[name] for name in PARTS]).T
        self._offset = values[0] - np.array([small.figures[name][0] for name in PARTS])
        today = estimate(portfolio, values)
        self._scr, self._ratio = float(today.scr[0]), max(1.0, abs(float(today.ratio[0])))
        lead_error = standard_error(full.figures[Direction.UP] - full.figures[Direction.DOWN])
        self._clearance = 2.0 * float(lead_error) * np.sqrt(1.0 + run.scenarios / scenarios)
        self._clearance += 1e-5 * self._scr
        self.tried: list[tuple[Floats, Floats]] = []
        self.model = self._measured(region.nearest)

    def _case(self, mix: Floats) -> Case:
        return Case("search", with_sample(self.universe.invested(mix), **self.sample), ingredients)

    def _values(self, mixes: Sequence[Floats]) -> Floats:
        outcomes = self.runner.run([self._case(mix) for mix in mixes])
        values: Floats = np.array([[one.figures[name][0] for name in PARTS] for one in outcomes])
        values += self._offset
        self.tried += [one for one in zip(mixes, values, strict=True) if self.region.holds(one[0])]
        return values

    def _measured(self, centre: Floats) -> Surrogate:
        """Each item trades with the largest. One that is being sold is sold further."""
        largest, current = int(centre.argmax()), self.universe.current
        items = [int(item) for item in np.flatnonzero(self.region.is_open) if item != largest]
        steps = np.where((centre <= current) & (centre > STEP - ROUNDING), -STEP, STEP)[items]
        moves = np.eye(centre.size)[items] - np.eye(centre.size)[largest]
        values = self._values([centre, *(centre + steps[:, None] * moves)])
        slopes = np.zeros((centre.size, len(PARTS)))
        slopes[items] = (values[1:] - values[0]) / steps[:, None]
        return Surrogate(centre, values[0], slopes)

    def _judged(
        self,
        goal: Goal,
        mixes: Floats,
        values: Floats,
        rates: Direction,
        widths: Floats | None = None,
    ) -> Floats:
        """A score of the order of 1, then the slack of each limit. `widths` round off kinks."""
        found, returns = (
            estimate(self.universe.portfolio, values, rates, widths),
            mixes @ self._means,
        )
        columns: list[Floats]
        if goal.objective is Objective.TAIL_LOSS:
            if widths is None:
                slopes, constant = self.year.tail(mixes[-1])
                losses: Floats = mixes @ slopes + constant
            else:
                losses = rounded_tail_loss(self.year, mixes)
            columns = [-losses * self.universe.size / self._scr]
        elif goal.objective is Objective.RATIO:
            columns = [found.ratio / self._ratio]
        else:
            columns = [found.pvfp / self._scr if goal.objective is Objective.PVFP else 25 * returns]
        if goal.min_ratio is not None:
            columns.append((found.ratio - goal.min_ratio) / self._ratio)
        if goal.max_scr is not None:
            columns.append((goal.max_scr - found.scr) / self._scr)
        if goal.min_return is not None:
            columns.append(25.0 * (returns - goal.min_return))
        if rates is Direction.UP:
            columns.append((found.lead_of_rise - self._clearance) / self._scr)
        else:  # a flip to the rise could only lower the SCR
            columns.append(np.ones(len(mixes)))
        return np.column_stack(columns)

    def _merit(self, goal: Goal, mix: Floats, values: Floats) -> float:
        """Within the clearance of the edge, a mix is judged as if it had flipped."""
        lead = estimate(self.universe.portfolio, values[None]).lead_of_rise[0]
        rates = Direction.UP if lead >= self._clearance / 2.0 else Direction.DOWN
        score, *slacks, _ = self._judged(goal, mix[None], values[None], rates)[0]
        return float(score + PENALTY * np.minimum(slacks, 0.0).sum())

    def proposal(self, goal: Goal, model: Surrogate, radius: float = 1.0) -> Floats | None:
        """The best mix on the surrogate, of either side of the edge."""

        def problem(rates: Direction, mixes: Floats) -> Floats:
            return self._judged(goal, mixes, model.at(mixes), rates, model.widths)

        found = [self.region.best(partial(problem, way), model.centre, radius) for way in Direction]
        mixes = [mix for mix in found if mix is not None]
        return max(mixes, key=lambda mix: self._merit(goal, mix, model.at(mix)), default=None)

    def best(self, goal: Goal) -> Floats:
        """The best of the mixes tried. It may miss the limits, if none of them meets them."""
        for round_ in range(ROUNDS):
            before = self._merit(goal, self.model.centre, self.model.values)
            if round_:
                self.model = self._measured(self.model.centre)
            self._descend(goal)
            gain = self._merit(goal, self.model.centre, self.model.values) - before
            if gain < WORTH_A_ROUND * max(1.0, abs(before)):
                break
        return max(self.tried, key=lambda one: self._merit(goal, *one))[0]

    def _descend(self, goal: Goal) -> None:
        radius = 1.0
        for _ in range(TRIALS):
            model = self.model
            merit = self._merit(goal, model.centre, model.values)
            mix = self.proposal(goal, model, radius)
            if mix is None:  # out of reach of the limits, which a higher ratio brings nearer
                mix = self.proposal(Goal(Objective.RATIO), model, radius)
            if mix is None or self._merit(goal, mix, model.at(mix)) < merit + LEAST_GAIN:
                return
            (values,) = self._values([mix])
            if self._merit(goal, mix, values) > merit + TIE:
                self.model = model.moved_to(mix, values)
                continue
            # The step may have missed an edge or a limit by a little: aim again from there.
            again = self.proposal(goal, model.moved_to(mix, values), radius)
            if again is not None and np.abs(again - mix).max() > 1e-6:
                (corrected,) = self._values([again])
                if self._merit(goal, again, corrected) > merit + TIE:
                    self.model = model.moved_to(mix, values).moved_to(again, corrected)
                    continue
            self.model, radius = model.through(mix, values), np.abs(mix - model.centre).max() / 2.0

    def corrected(self, goals: Sequence[Goal]) -> list[Floats]:
        """For each goal: a proposal, one run there, and a new proposal from that run."""
        first = [(goal, self.proposal(goal, self.model)) for goal in goals]
        aimed = [(goal, mix) for goal, mix in first if mix is not None]
        if not aimed:
            return []
        found = []
        for (goal, mix), values in zip(aimed, self._values([mix for _, mix in aimed]), strict=True):
            again = self.proposal(goal, self.model.moved_to(mix, values), radius=2.5 * STEP)
            found.append(mix if again is None else again)
        return found

    def aimed_again(self, goal: Goal, mix: Floats) -> Floats | None:
        """The best mix near `mix` for tighter limits."""
        return self.proposal(goal, self.model.moved_to(mix, self._values([mix])[0]), 2.5 * STEP)

    def predicted(self, mix: Floats) -> tuple[float, float]:
        """The ratio and the SCR on the search's own draws."""
        found = estimate(self.universe.portfolio, self._values([mix]))
        return float(found.ratio[0]), float(found.scr[0])
