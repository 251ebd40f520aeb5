"""`alm allocate`: every figure comes from a full run on the portfolio's own draws."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from alm.arrays import Floats
from alm.model.assets import AssetClass
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.result import Result
from alm.model.settings.studies import Objective
from alm.studies.allocation import markowitz
from alm.studies.allocation.search import Goal, Search
from alm.studies.allocation.solver import Region
from alm.studies.allocation.universe import Listed, OneYear, Universe
from alm.studies.differences import (
    Cells,
    case_row,
    cause_rows,
    changes,
    exactly,
    gathered_warnings,
    is_real,
    noise,
    prefixed,
    study_result,
)
from alm.studies.runner import RATIO, SCR, Case, Figures, Outcome, Runner, solvency

CURRENT, OPTIMAL = "current", "optimal"
SCORES = {
    Objective.RATIO: (RATIO, 1.0),
    Objective.RETURN: ("expected_return", 1.0),
    Objective.PVFP: ("pvfp", 1.0),
    Objective.TAIL_LOSS: ("tail_loss", -1.0),
}
_RETRIES = 3


class _Study:
    def __init__(self, portfolio: Portfolio, runner: Runner) -> None:
        self.portfolio, self.runner, self.universe = portfolio, runner, Universe.of(portfolio)
        self.year = OneYear.of(self.universe)

    def valued(self, mixes: Mapping[str, Floats]) -> dict[str, Outcome]:
        cases = [Case(name, self.universe.invested(mix), solvency) for name, mix in mixes.items()]
        found = {}
        for (name, mix), (figures, warnings) in zip(
            mixes.items(), self.runner.run(cases), strict=True
        ):
            if RATIO not in figures:
                raise ProjectionError(f"The SCR is zero in the case {name!r}, so it has no ratio.")
            found[name] = Outcome(figures | self.year.figures(mix), warnings)
        return found

    def description(self, mix: Floats) -> dict[str, float]:
        weights = self.universe.classes @ mix
        found = {f"weight.{kind.label}": float(weights[kind]) for kind in AssetClass}
        if (duration := self.universe.duration(mix)) is not None:
            found["bond_duration"] = duration
        return found | {"turnover": self.universe.turnover(mix)}

    def tabled(
        self, mixes: Mapping[str, Floats]
    ) -> tuple[dict[str, Figures], dict[str, list[Cells]], list[str]]:
        outcomes = self.valued(mixes)
        base, rows, causes, figures = outcomes[CURRENT].figures, [], [], {}
        for name, mix in mixes.items():
            own, description = outcomes[name].figures, self.description(mix)
            rows.append(case_row({"allocation": name, **description}, own, base, RATIO))
            causes += cause_rows({"allocation": name}, base, own, self.portfolio.rules)
            figures[name] = own | {key: exactly(value) for key, value in description.items()}
        tables = {"allocations": rows, "causes": causes}
        return figures, tables, gathered_warnings(outcomes.items())


def compare_listed(portfolio: Portfolio, listed: Sequence[Listed], runner: Runner) -> Result:
    """Those that the user lists, beside today's. No limit applies to them."""
    study = _Study(portfolio, runner)
    mixes = {CURRENT: study.universe.current} | {
        one.name: study.universe.mix_of(one) for one in listed
    }
    if len(mixes) <= len(listed):
        raise ProjectionError(f"Each allocation needs a name of its own, other than {CURRENT!r}.")
    figures, tables, warnings = study.tabled(mixes)
    current = prefixed(CURRENT, figures[CURRENT])
    return study_result(portfolio, current, tables, warnings, {})


def optimise(portfolio: Portfolio, runner: Runner) -> tuple[Result, Portfolio]:
    """The result, and the portfolio after the trades."""
    study, settings = _Study(portfolio, runner), portfolio.settings.allocation
    universe, region = study.universe, Region(study.universe)
    goal = Goal(settings.objective, settings.min_ratio, settings.max_scr)
    today = study.valued({CURRENT: universe.current})[CURRENT].figures
    if goal == Goal(Objective.RETURN):
        goal = goal._replace(max_scr=float(today[SCR][0]))
    search = Search(universe, region, study.year, runner)
    best = _within_limits(study, search, goal, search.best(goal))

    mixes = {CURRENT: universe.current, OPTIMAL: best}
    points = _frontier(search, goal, best)
    mixes |= {f"frontier {place}": mix for place, mix in enumerate(points, start=1)}
    classical, inputs = _markowitz(study, region)
    mixes |= {name: mix for name, (mix, _) in classical.items()}
    figures, tables, warnings = study.tabled(mixes)
    tables["trades"] = [
        {"item": item.name, "weight.before": before, "weight.after": after, "amount": amount}
        for item, before, after in zip(
            universe.items, universe.current.tolist(), best.tolist(), strict=True
        )
        if (amount := (after - before) * universe.size)
    ]
    tables["markowitz"] = [{"allocation": name, **row} for name, (_, row) in classical.items()]
    tables["markowitz_inputs"] = inputs
    moved = changes(figures[OPTIMAL], figures[CURRENT])
    headline = prefixed(CURRENT, figures[CURRENT]) | prefixed(OPTIMAL, figures[OPTIMAL])
    record = {
        "optimum_starts_frontier": goal == Goal(Objective.RATIO),
        "objective": str(goal.objective),
        "max_scr": goal.max_scr,
        "min_ratio": goal.min_ratio,
        "search": search.sample,
        "binding": list(region.binding(best)),
    }
    was_allowed = _allows_today(region, goal, today)
    warnings = [*_verdict(goal, moved, was_allowed), *warnings]
    result = study_result(portfolio, headline | prefixed("change", moved), tables, warnings, record)
    return result, universe.invested(best)


def _shortfalls(goal: Goal, figures: Figures) -> tuple[float, float]:
    """Of the ratio below its floor, and of the SCR above its cap."""
    ratio, scr = float(figures[RATIO][0]), float(figures[SCR][0])
    return (
        0.0 if goal.min_ratio is None else max(0.0, goal.min_ratio - ratio),
        0.0 if goal.max_scr is None else max(0.0, scr - goal.max_scr),
    )


def _allows_today(region: Region, goal: Goal, today: Figures) -> bool:
    return region.holds(region.universe.current) and not any(_shortfalls(goal, today))


def _within_limits(study: _Study, search: Search, goal: Goal, mix: Floats) -> Floats:
    """The floor and the cap must hold in the full run, so they are tightened by what it misses."""
    if goal.min_ratio is None and goal.max_scr is None:
        return mix
    for attempt in range(1, _RETRIES + 2):
        figures = study.valued({OPTIMAL: mix})[OPTIMAL].figures
        below, above = _shortfalls(goal, figures)
        if not (below or above):
            return mix
        ratio, scr = search.predicted(mix)
        margin, tighter = 1e-4 * attempt**3, goal
        if goal.min_ratio is not None:
            bias = ratio - float(figures[RATIO][0])
            tighter = tighter._replace(min_ratio=goal.min_ratio * (1.0 + margin) + bias)
        if goal.max_scr is not None:
            bias = scr - float(figures[SCR][0])
            tighter = tighter._replace(max_scr=goal.max_scr * (1.0 - margin) + bias)
        if (nearer := search.aimed_again(tighter, mix)) is None:
            break
        mix = nearer
    today = study.valued({CURRENT: study.universe.current})[CURRENT].figures
    if _allows_today(search.region, goal, today):
        return study.universe.current
    raise ProjectionError(
        "No allocation was found that meets allocation.min_ratio and allocation.max_scr within the "
        f"other limits. The nearest has a ratio of {figures[RATIO][0]:.1%} and an SCR of "
        f"{figures[SCR][0]:,.0f}."
    )


def _frontier(search: Search, goal: Goal, best: Floats) -> list[Floats]:
    """The highest ratio at each return, up to the highest return. `best` is not repeated."""
    count = search.universe.portfolio.settings.allocation.frontier_points
    if not count:
        return []
    is_safest = goal == Goal(Objective.RATIO)
    safest = [best] if is_safest else search.corrected([Goal(Objective.RATIO)])
    means = search.year.means
    lowest, highest = means @ [*safest, best][0], means @ search.region.highest(means) - 1e-6
    if highest <= lowest:
        return safest * (not is_safest)
    targets = np.linspace(lowest, highest, count + is_safest)[1:]
    return safest * (not is_safest) + search.corrected(
        [Goal(Objective.RATIO, min_return=one) for one in targets]
    )


def _markowitz(
    study: _Study, region: Region
) -> tuple[dict[str, tuple[Floats, Cells]], list[Cells]]:
    """Its frontier within the bounds on classes, and its inputs. It has no other limit."""
    settings, universe = study.portfolio.settings.allocation, study.universe
    means, covariances = markowitz.moments(study.year.returns[:, : len(AssetClass)], settings)
    points = {}
    frontier = markowitz.frontier(means, covariances, region.bounds, settings.frontier_points)
    for place, weights in enumerate(frontier, start=1):
        mix = universe.tidied(np.pad(weights, (0, len(universe.items) - weights.size)))
        volatility = float(np.sqrt(np.abs(weights @ covariances @ weights)))
        row = {"mean_return": float(means @ weights), "return_volatility": volatility}
        points[f"markowitz {place}"] = mix, row | study.description(mix)
    deviations = np.sqrt(covariances.diagonal())
    inputs = [
        {"class": kind.label, "mean_return": float(means[kind])}
        | {"return_volatility": float(deviations[kind])}
        | {f"covariance.{other.label}": float(covariances[kind, other]) for other in AssetClass}
        for kind in AssetClass
    ]
    return points, inputs


def _verdict(goal: Goal, moved: Figures, was_allowed: bool) -> Iterator[str]:
    name, sign = SCORES[goal.objective]
    gain = sign * moved[name]
    if not was_allowed:
        yield "Today's allocation is outside the limits, so the optimum may do worse than it."
    elif not moved["turnover"][0]:
        yield "No allocation within the limits was found to do better than today's."
    elif not is_real(gain):
        yield (
            f"The optimum's gain in {name} is within noise: {gain[0]:.4g}, against a 95% band of "
            f"{noise(gain):.2g}."
        )
    elif gain[0] < 0.0:
        yield (
            f"On fresh draws the optimum does worse than today's allocation in {name}. Raise "
            "allocation.search_scenarios."
        )
