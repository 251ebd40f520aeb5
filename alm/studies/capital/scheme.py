"""A scheme's one-year value at risk, by the semi-analytical model."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from alm.balance_sheet.solvency_run import SolvencyRun
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.simulation import real_world_paths
from alm.studies.capital.completion import Modelled, contribution_rows, loss_rows, next_risk_margin
from alm.studies.capital.requirement import Requirement
from alm.studies.capital.sampling import BLOCK_SCENARIOS
from alm.studies.capital.semi_analytical import Mixture, broken_assumptions, simulate_requirement
from alm.valuation.estimates import standard_error

FEWEST_GAUSSIAN_DEATHS = 10.0
NEGLIGIBLE_SAMPLING_SHARE = 0.1
FAR_FROM_NEEDED = 1.3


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


def net_provisions(standard: SolvencyRun) -> float:
    figures = standard.figures
    net = figures["best_estimate.total"] - figures["recoverables.total"] + figures["risk_margin"]
    return float(net[0])


def scheme_loss(standard: SolvencyRun, threads: int, advance: Callable[[float], None]) -> Modelled:
    """What has to be added to the provisions, and invested like the assets."""
    portfolio, provisions = standard.runs.portfolio, net_provisions(standard)
    longevity, level = models_longevity(portfolio), portfolio.settings.capital.level
    if provisions <= 0.0:
        raise ProjectionError(
            f"The net provisions are {provisions:,.0f}. This method finds the assets needed to "
            "cover them, which takes them to be positive: use the method `proxy`."
        )
    requirement = Requirement(portfolio, next_risk_margin(standard), longevity=longevity)
    mixture = simulate_requirement(
        requirement,
        lambda generator, count: real_world_paths(portfolio, generator, count, years=1),
        threads,
        advance,
    )
    loss = mixture.quantile(level) - provisions
    systematic = mixture.systematic_quantile(level) - provisions
    modelled = Modelled(
        loss=loss, covers_longevity=longevity, warnings=list(_cautions(portfolio, mixture))
    )
    spread = math.sqrt(mixture.means.var() + np.mean(mixture.deviations**2))
    modelled.add(
        "capital.mean_loss",
        mixture.means.mean() - provisions,
        spread / math.sqrt(mixture.means.size),
    )
    central = (
        mixture.central - provisions,
        spread / math.sqrt(min(BLOCK_SCENARIOS, mixture.means.size)),
    )
    sampling = loss - systematic  # what it adds to all the others
    modelled.tables["capital_contributions"] = [
        *contribution_rows(systematic, central, mixture.contributions),
        {
            "risk": "sampling",
            "capital": float(sampling[0]),
            "capital_error": float(standard_error(sampling)),
        },
    ]
    modelled.tables["losses"] = loss_rows(mixture.means - provisions, mixture.deviations)
    needed = provisions + loss[0]
    if not 1.0 / FAR_FROM_NEEDED < portfolio.market_value / needed < FAR_FROM_NEEDED:
        modelled.warnings.append(
            f"The model bears the risk of the {needed:,.0f} of assets that are needed, and the "
            f"standard formula that of the {portfolio.market_value:,.0f} that are held. The method "
            "`proxy` gives the loss on those held."
        )
    return modelled


def _cautions(portfolio: Portfolio, mixture: Mixture) -> Iterator[str]:
    annuities, members = portfolio.annuities, portfolio.annuities.members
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
