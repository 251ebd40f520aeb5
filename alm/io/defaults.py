"""The defaults that depend on other inputs, and what has to be said of them."""

from collections.abc import Collection, Mapping

import numpy as np

from alm.arrays import Floats
from alm.io.settings import defaulted
from alm.model.assets import AssetClass, Assets
from alm.model.market import Market
from alm.model.portfolio import Books, Origin, Portfolio, noted
from alm.model.settings.core import Settings
from alm.model.settings.management import weights_by_year
from alm.products.annuities.contracts import Annuities
from alm.products.savings.contracts import Savings
from solvency import MarketRates, RuleSet


def resolved(
    settings: Settings, rules: RuleSet, rates: MarketRates, assets: Assets, capital_floor: float
) -> Settings:
    """Fill the defaults that depend on other inputs. No later change moves them."""
    held = np.maximum(assets.by_class(assets.market_value), 0.0)
    opening = {kind.label: (held[kind] / held.sum(),) for kind in AssetClass if held[kind] > 0.0}
    fallbacks: dict[str, dict[str, object]] = {
        "market": {
            "ufr": rates.ultimate_forward_rate,
            "last_liquid_point": rates.last_liquid_point,
            "alpha": rules.curves.alpha(rates),
        },
        "esg": {"inflation": settings.esg.inflation_name()},
        "run": {"batches": settings.run.batch_count},
        "company": {
            "previous_earned_premiums": settings.company.earned_premiums,
            "minimum_capital_floor": capital_floor,
        },
        "investment": {"target": opening or {"cash": (1.0,)}},
    }
    sections: dict[str, object] = {"rules": rules.name}
    for name, values in fallbacks.items():
        section = getattr(settings, name)
        unset = {key: value for key, value in values.items() if getattr(section, key) is None}
        sections[name] = section.model_copy(update=unset)
    return settings.model_copy(update=sections)


def defaults_used(
    given: Settings, final: Settings, calibrated: Collection[str]
) -> dict[str, object]:
    """Without those of the models that are not in use, and without what was calibrated."""
    esg = final.esg
    unused = ["real_world", "capital", "plan", "sensitivity", "allocation", *calibrated]
    unused += [f"esg.{name}" for name in esg.unused_sections()]
    unused += [f"esg.correlations.{name}" for name in esg.unused_correlations()]
    unused += ["calibration"] * (not calibrated) + ["esg"] * bool(esg.imported.base)
    unused += ["ias19"] * (final.ias19.discount_rate is None)
    unused += ["longevity" if final.longevity.history is None else "longevity.annuity_rate"]
    return {
        name: value
        for name, value in defaulted(given, final).items()
        if not f"{name}.".startswith(tuple(f"{prefix}." for prefix in unused))
        or (esg.imported.base and name.startswith("esg.imported."))
    }


def with_defaults_of(portfolio: Portfolio, section: str) -> Portfolio:
    """A study lists those of its own section of the settings too."""
    own = getattr(portfolio.settings, section)
    return noted(portfolio, Origin(defaults=defaulted(own, own, f"{section}.")))


def cautions_on_models(given: Settings) -> list[str]:
    esg, cautions = given.esg, []
    written = esg.correlations.model_dump(exclude_unset=True)
    if unused := [name for name in esg.unused_correlations() if written.get(name)]:
        cautions.append(
            f"{esg.inflation_name()} inflation does not use the correlations {', '.join(unused)}."
        )
    return cautions


def cautions_on_defaults(
    settings: Settings, defaults: Mapping[str, object], savings: Savings, annuities: Annuities
) -> list[str]:
    cautions = []
    units = savings.unit_linked
    for name, evidence in {
        "company.earned_premiums": np.append(
            savings.euro.premium, annuities.capital + annuities.contribution
        ),
        "company.unit_linked_expenses": units.policy_costs + units.reserve * savings.expense_rate,
    }.items():
        if name in defaults and evidence.any():
            cautions.append(f"{name} is not given, so operational risk leaves them out.")
    if settings.profit_sharing.premium_deduction:
        cautions.append(
            "profit_sharing.premium_deduction changes nothing: the 4.5% of premiums applies to "
            "term and group death cover only (Art. A132-11), and the portfolio has none."
        )
    if settings.currency != "EUR" and "company.minimum_capital_floor" in defaults:
        cautions.append(
            f"The MCR's floor in euros is read as {settings.currency}: "
            "set company.minimum_capital_floor."
        )
    return cautions


def opening_books(settings: Settings, market: Market) -> Books:
    company = settings.company
    return Books(
        profit_sharing_reserve=np.array(company.profit_sharing_reserve),
        capitalisation_reserve=company.capitalisation_reserve,
        liquidity_risk_reserve=company.liquidity_risk_reserve,
        profit_sharing_debit=company.profit_sharing_debit,
        tax_losses=company.tax_losses,
        unbooked_gains=company.unbooked_gains,
        unbooked_bond_gains=company.unbooked_bond_gains,
        smoothed_inflation=float(market.breakeven.spot_annual(1.0)),
    )


def target_weights(settings: Settings) -> Floats:
    weights = weights_by_year(settings.investment.target or {})
    normalised: Floats = weights / weights.sum(axis=1, keepdims=True)
    return normalised
