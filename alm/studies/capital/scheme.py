"""A scheme's one-year capital, with the standard formula beside it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.portfolio.errors import ProjectionError
from alm.portfolio.portfolio import Portfolio
from alm.projection.schedules import YEAR_ENDS
from alm.studies.capital.causes import RISKS
from alm.studies.capital.completion import completed_capital
from alm.studies.capital.requirement import Requirement
from alm.studies.capital.semi_analytical import (
    Economy,
    Mixture,
    broken_assumptions,
    simulate_requirement,
)
from alm.valuation.estimates import standard_error
from alm.valuation.result import Result, Row, rows_of
from alm.valuation.risk_margin import reference_scr_by_year
from alm.valuation.simulation import real_world_paths
from alm.valuation.solvency_run import SolvencyRun
from esg import Curve
from liabilities.mixture import mixture_quantile

FEWEST_GAUSSIAN_DEATHS = 10.0
NEGLIGIBLE_SAMPLING_SHARE = 0.1
LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)


def models_longevity(portfolio: Portfolio) -> bool:
    wanted = portfolio.settings.capital.longevity
    return bool(portfolio.longevity) if wanted is None else wanted


def check_scheme(portfolio: Portfolio) -> None:
    """Before any time is spent."""
    if reasons := list(broken_assumptions(portfolio)):
        raise ProjectionError(
            f"This insurer is outside the assumptions of the method "
            f"`{portfolio.settings.capital.method}`: {'; '.join(reasons)}."
        )
    if portfolio.market_value <= 0.0:
        raise ProjectionError("Capital is invested like the assets, and there are none.")
    if not models_longevity(portfolio):
        return
    annuities = portfolio.annuities
    counted = np.column_stack([np.ones(len(annuities), dtype=bool), annuities.reversion > 0.0])
    sexes = set(annuities.sexes[counted])
    if not portfolio.longevity:
        raise ProjectionError("capital.longevity needs a longevity.history to fit the model to.")
    if "" in sexes or np.isnan(annuities.ages[counted]).any():
        raise ProjectionError(
            "The longevity factor needs the age and sex of every annuitant and spouse. Give them, "
            "or set capital.longevity to false."
        )
    if missing := sorted(sexes - set(portfolio.longevity)):
        raise ProjectionError(f"longevity.history has no {missing[0]} lives, unlike the annuities.")


def scheme_capital(
    standard: SolvencyRun, threads: int, advance: Callable[[float], None] = lambda _: None
) -> Result:
    portfolio, formula = standard.runs.portfolio, standard.result()
    longevity, level = models_longevity(portfolio), portfolio.settings.capital.level
    requirement = Requirement(portfolio, _next_risk_margin(standard), longevity=longevity)
    mixture = simulate_requirement(requirement, _economy(portfolio), threads, advance)
    known = formula.figures
    provisions = known["best_estimate.total"] - known["recoverables.total"] + known["risk_margin"]
    modelled = mixture.quantile(level) - provisions
    replicated = completed_capital(modelled, known, portfolio.rules, longevity=longevity)
    spread = float(np.sqrt(mixture.means.var() + np.mean(mixture.deviations**2)))
    figures = {name: float(values[0]) for name, values in replicated.items()} | {
        "capital.provisions": provisions,
        "capital.mean_requirement": float(mixture.means.mean()),
    }
    errors = {name: float(standard_error(values)) for name, values in replicated.items()} | {
        "capital.provisions": 0.0,
        "capital.mean_requirement": spread / np.sqrt(mixture.means.size),
    }
    tables: dict[str, Sequence[Row]] = {
        "capital_contributions": _contributions(mixture, modelled, provisions, level),
        "losses": [
            {
                "level": one,
                "loss": mixture_quantile(mixture.means, mixture.deviations, one) - provisions,
            }
            for one in LEVELS
        ],
    }
    return replace(
        formula,
        figures=figures | formula.figures,
        standard_errors=errors | formula.standard_errors,
        warnings=[*formula.warnings, *_cautions(portfolio, mixture)],
        _rows=tables | dict(rows_of(formula)),
    )


def _economy(portfolio: Portfolio) -> Economy:
    return lambda generator, scenarios: real_world_paths(portfolio, generator, scenarios, years=1)


def _next_risk_margin(standard: SolvencyRun) -> float:
    """Of the SCRs projected for the later years, on the forward curve. No scenario moves it."""
    portfolio, terms = standard.runs.portfolio, YEAR_ENDS[1:]
    basic = portfolio.market.basic
    forward = Curve.from_discount_factors(terms, basic.discount(terms + 1.0) / basic.discount(1.0))
    later = reference_scr_by_year(standard.runs, replicate=0).total[1:]
    return portfolio.rules.risk_margin.margin(later, forward)


def _contributions(
    mixture: Mixture, modelled: Floats, provisions: float, level: float
) -> list[Row]:
    """They add up to the modelled capital. Sampling risk is what it adds to all the others."""
    systematic = mixture.systematic_quantile(level) - provisions
    drift, parts = mixture.central - provisions, mixture.contributions
    total = parts.sum(axis=0).mean()
    shares = parts.mean(axis=1) / total if total else np.zeros(len(parts))
    scatter = (parts - np.outer(shares, parts.sum(axis=0))).std(axis=1) / np.sqrt(parts.shape[1])
    errors = np.hypot(scatter, shares * standard_error(systematic))
    amounts = shares * (systematic[0] - drift)
    sampling = modelled - systematic
    rows = [
        ("central_year", drift, 0.0),
        *zip(RISKS, amounts.tolist(), errors.tolist(), strict=True),
        ("sampling", float(sampling[0]), float(standard_error(sampling))),
    ]
    return [dict(zip(("risk", "capital", "capital_error"), row, strict=True)) for row in rows]


def _cautions(portfolio: Portfolio, mixture: Mixture) -> Iterator[str]:
    annuities, members = portfolio.annuities, portfolio.annuities.members
    if portfolio.settings.capital.scenarios * (1.0 - portfolio.settings.capital.level) < 50.0:
        yield "Fewer than 50 scenarios lie beyond the quantile, so its error is itself uncertain."
    noise = float(np.sqrt(np.mean(mixture.deviations**2)))
    if noise > NEGLIGIBLE_SAMPLING_SHARE * float(mixture.expected.std()):
        pensions = annuities.amount[members.model_point] * members.share / members.lives
        deaths = members.lives * annuities.mortality.member.by_contract()[members.model_point, 0]
        effective = (deaths @ pensions**2) ** 2 / ((deaths @ pensions**4) or 1.0)
        if effective < FEWEST_GAUSSIAN_DEATHS:
            yield (
                f"Sampling risk matters here, and rests on about {effective:.1f} deaths a year, "
                "given the size of each pension. That is too few to be Gaussian, as the mixture "
                "takes it: use the method `lives`."
            )
