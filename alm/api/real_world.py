"""Beyond today, on real-world paths: `project` the business plan, and the one-year `capital`."""

from alm.api.arguments import Changes, PathLike
from alm.api.economy import real_world_portfolio
from alm.api.portfolio import Portfolio
from alm.api.result import Result, command, published
from alm.api.running import check_strictly, given_inputs, valuing
from alm.io.assembly import with_defaults_of
from alm.io.loading import Inputs
from alm.model import portfolio as model
from alm.model.problems import refusal
from alm.studies.business_plan.study import look_ahead
from alm.studies.capital.study import one_year_capital
from alm.studies.workers import open_workers


@command
def project(
    portfolio: Portfolio | PathLike,
    *,
    settings: Changes | None = None,
    strict: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Result:
    """The business plan on real-world paths: accounts, ruin, future ratios and stresses.

    The settings of `[plan]` say what is written, and how far and how finely it is followed.

    >>> import alm
    >>> small = {"run.scenarios": 16, "run.horizon": 5, "plan.years": 1, "plan.scenarios": 64}
    >>> small |= {"plan.valuation_scenarios": 16, "plan.named_stresses": []}
    >>> alm.project(alm.example("nonlife"), settings=small).figures["ruin_probability"] < 0.1
    True
    """
    insurer = for_study(given_inputs(portfolio, settings), "plan")
    check_strictly(strict, insurer)
    with (
        open_workers(threads, scheduler) as workers,
        valuing("Projecting", threads, progress) as (valuer, expect),
    ):
        expect(1.0)
        return published(look_ahead(insurer, workers, valuer.advance))


@command
def capital(
    portfolio: Portfolio | PathLike,
    *,
    method: str | None = None,
    settings: Changes | None = None,
    strict: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Result:
    """The one-year 99.5% capital on real-world scenarios, beside the standard formula.

    `method` is `mixture`, `lives`, `proxy` or `nested`. Its default depends on the business.

    >>> import alm
    >>> small = {"run.scenarios": 16, "run.horizon": 5, "capital.scenarios": 512}
    >>> small |= {"capital.ratio_points": 0}
    >>> result = alm.capital(alm.example("pension"), method="mixture", settings=small)
    >>> result.figures["capital.total"] > 0
    True
    """
    insurer = for_study(given_inputs(portfolio, settings, {"capital.method": method}), "capital")
    check_strictly(strict, insurer)
    with (
        open_workers(threads, scheduler) as workers,
        valuing("Simulating", threads, progress) as (valuer, expect),
    ):
        expect(1.0)
        return published(one_year_capital(insurer, valuer.threads, workers, valuer.advance))


def for_study(inputs: Inputs, section: str) -> model.Portfolio:
    """For a study that values the insurer along real-world paths, under a section of settings."""
    portfolio = real_world_portfolio(inputs, fit_missing=True)
    if not portfolio.settings.real_world.start_from_curves:
        raise refusal(
            inputs.name,
            "real_world.start_from_curves must be true here: otherwise the first year's result "
            "would hold the jump from today's curve to the model's",
        )
    if portfolio.market.imported:
        raise refusal(
            inputs.name, "esg.imported holds today's scenarios only, and none for later dates"
        )
    return with_defaults_of(portfolio, section)
