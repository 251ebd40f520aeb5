"""The search for the best mix, by a trust region, on draws of its own.

The ratio jumps where the retained rate shock flips. Each side of that edge is therefore a problem
of its own, and a mix has to stay clear of the edge by more than the noise of the search.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.model.settings.studies import Objective
from alm.simulation import with_sample
from alm.studies.allocation.menu import ROUNDING, Menu
from alm.studies.allocation.region import Region
from alm.studies.allocation.returns import Year
from alm.studies.allocation.surrogate import (
    PARTS,
    Surrogate,
    estimate,
    ingredients,
    rounded_tail_loss,
)
from alm.studies.cases import Case, Runner
from alm.valuation.estimates import standard_error
from solvency import Direction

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


class Goal(NamedTuple):
    objective: Objective
    min_ratio: float | None = None
    max_scr: float | None = None
    min_return: float | None = None


class Search:
    """Its figures are today's full run, plus the changes that its smaller runs measure."""

    def __init__(self, menu: Menu, region: Region, year: Year, runner: Runner) -> None:
        self.menu, self.region, self.year, self.runner = menu, region, year, runner
        portfolio, run = menu.portfolio, menu.portfolio.settings.run
        self._means = year.means
        scenarios = min(portfolio.settings.allocation.search_scenarios, run.scenarios)
        batches = max(min(SEARCH_BATCHES, scenarios), scenarios // 1024)
        self.sample = {"scenarios": scenarios, "batches": batches, "seed": run.seed + 1}
        full, small = runner.run([Case("today", portfolio, ingredients), self._case(menu.current)])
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
        return Case("search", with_sample(self.menu.invested(mix), **self.sample), ingredients)

    def _values(self, mixes: Sequence[Floats]) -> Floats:
        outcomes = self.runner.run([self._case(mix) for mix in mixes])
        values: Floats = np.array([[one.figures[name][0] for name in PARTS] for one in outcomes])
        values += self._offset
        self.tried += [one for one in zip(mixes, values, strict=True) if self.region.holds(one[0])]
        return values

    def _measured(self, centre: Floats) -> Surrogate:
        """Each item trades with the largest. One that is being sold is sold further."""
        largest, current = int(centre.argmax()), self.menu.current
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
        found, returns = estimate(self.menu.portfolio, values, rates, widths), mixes @ self._means
        columns: list[Floats]
        if goal.objective is Objective.TAIL_LOSS:
            if widths is None:
                slopes, constant = self.year.tail(mixes[-1])
                losses: Floats = mixes @ slopes + constant
            else:
                losses = rounded_tail_loss(self.year, mixes)
            columns = [-losses * self.menu.size / self._scr]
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
        lead = estimate(self.menu.portfolio, values[None]).lead_of_rise[0]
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
        found = estimate(self.menu.portfolio, self._values([mix]))
        return float(found.ratio[0]), float(found.scr[0])
