"""From checked settings and tables to a frozen `Portfolio`, with its defaults resolved."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from alm.assets.look_through import asset_lines
from alm.assets.table import ASSETS
from alm.io.formats.asset_list import as_assets
from alm.io.formats.curves import read_market
from alm.io.formats.histories import fit_history
from alm.io.formats.quotes import read_quotes
from alm.io.formats.scenarios import with_imported_sets
from alm.io.portfolio_tables import note_unread, triangles_of_rows
from alm.io.settings import SettingsSource, defaulted
from alm.management.investment import opening_allocation, target_weights
from alm.model.interfaces import Inputs
from alm.model.other_items import OTHER_ITEMS, build_other_items
from alm.model.portfolio import Books, Fund, ManagementRules, Origin, Portfolio, noted
from alm.model.problems import Findings
from alm.model.schema import Table
from alm.model.settings.core import Settings
from alm.model.settings.values import Section
from alm.products.omissions import omissions
from alm.products.reinsurance import REINSURERS, build_reinsurers
from alm.registry import subjects
from alm.studies.calibration import calibrate, stages_left_open
from esg.curves import LONGEST_TERM_YEARS
from solvency import RuleSet


def assembled(
    tables: dict[str, Table],
    given: Settings,
    source: SettingsSource,
    name: str,
    *,
    fit_missing: bool,
) -> Portfolio:
    """With `fit_missing`, a model that has quotes and no parameters is calibrated."""
    findings, rules = source.findings, _rules(given, source)
    market = read_market(given, rules, source.locate, findings)
    if market is not None:
        market, given = with_imported_sets(market, given, source)
    longevity = fit_history(given, source)
    quotes = read_quotes(given, source.locate, findings)
    inputs = Inputs(
        settings=given,
        tables=tables | {ASSETS.name: as_assets(tables[ASSETS.name], given)},
        findings=findings,
        market=market,
        longevity=longevity,
        refuse_setting=source.refuse,
        triangles=lambda table, ids: triangles_of_rows(table, ids, given, source.home),
    )
    other_items = build_other_items(tables[OTHER_ITEMS.name], given, tables[REINSURERS.name])
    fund, reinsurers = _fund(inputs), build_reinsurers(tables[REINSURERS.name], rules)
    note_unread(source, given)
    contents = [
        inputs.tables[one.name] for one in (ASSETS, *(one.schemas[0] for one in subjects.PRODUCTS))
    ]
    if all(table.complete and not len(table) for table in contents):
        findings.refuse(name, "has no assets, savings, annuities, cashflows or non-life lines")
    findings.stop_if_refused()
    assert market is not None
    inflation = float(market.breakeven.spot_annual(1.0))
    portfolio = Portfolio(
        settings=given,
        rules=rules,
        market=market,
        funds=(fund,),
        reinsurers=reinsurers,
        other_items=other_items,
        books=Books(tax_losses=given.company.tax_losses, smoothed_inflation=inflation),
        quotes=quotes,
        longevity=longevity or {},
        origin=Origin(),
    )
    return _with_defaults(portfolio, findings, fit_missing=fit_missing)


def _fund(inputs: Inputs) -> Fund:
    instruments = tuple(family.read(inputs) for family in subjects.INSTRUMENTS)
    assets = asset_lines(inputs)
    return Fund(
        assets=assets,
        instruments=instruments,
        liabilities=tuple(product.read(inputs) for product in subjects.PRODUCTS),
        regime=subjects.REGIMES["french"].read(inputs),
        rules=ManagementRules(target_weights=target_weights(inputs.settings, assets)),
        expense_factors=np.ones(LONGEST_TERM_YEARS),
    )


def _with_defaults(portfolio: Portfolio, findings: Findings, *, fit_missing: bool) -> Portfolio:
    given, quotes = portfolio.settings, portfolio.quotes
    left_open, calibrated = stages_left_open(given.esg, quotes), []
    stages, still_to_fit = (left_open, []) if fit_missing else ([], left_open)
    final = _resolved(portfolio)
    if stages:
        fitted = calibrate(final, portfolio.market, quotes, stages)
        final = final.model_copy(update={"esg": fitted.esg})
        calibrated = [
            f"esg.{name}"
            for name in fitted.values
            if f"esg.{name}" in fitted.figures or name == "equity_volatility"
        ]
        findings.warnings += fitted.warnings
    used = _defaults_used(given, final, calibrated)
    if final.currency != "EUR" and "company.minimum_capital_floor" in used:
        findings.warnings.append(
            f"The MCR's floor in euros is read as {final.currency}: "
            "set company.minimum_capital_floor."
        )
    if fit_missing:
        findings.warnings += _on_models(given, [one for one in quotes.stages if one not in stages])
    origin = Origin(
        input_hashes=findings.hashes,
        defaults=used | findings.defaults,
        calibrated=tuple(calibrated),
        warnings=tuple(findings.warnings),
    )
    portfolio = replace(portfolio, settings=final, origin=origin)
    return noted(portfolio, Origin(warnings=tuple(omissions(portfolio, still_to_fit))))


def _on_models(given: Settings, unfitted: list[str]) -> Iterator[str]:
    esg, written = given.esg, given.esg.correlations.model_dump(exclude_unset=True)
    if unused := [name for name in esg.unused_correlations() if written.get(name)]:
        yield f"{esg.inflation_name()} inflation does not use the correlations {', '.join(unused)}."
    if unfitted:
        yield (
            "The parameters given are used, and not fitted to the quotes, for: "
            f"{', '.join(unfitted)}."
        )


def _rules(settings: Settings, source: SettingsSource) -> RuleSet:
    rules = settings.rule_set
    bound = rules.equity.adjustment_bound
    if abs(settings.market.symmetric_adjustment) > bound:
        source.refuse(
            "market.symmetric_adjustment",
            f"must lie between {-bound} and {bound} under the {rules.name} rules. To compare "
            "rule sets, set it within these bounds, or save a run under each with its own "
            "adjustment and compare the two results",
        )
    return rules


def _resolved(portfolio: Portfolio) -> Settings:
    """Fill the defaults that depend on other inputs. No later change moves them."""
    settings, rules, rates = portfolio.settings, portfolio.rules, portfolio.market.rates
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
            "minimum_capital_floor": sum(portfolio.absolute_floors),
        },
        "investment": {"target": opening_allocation(portfolio.assets)},
    }
    sections: dict[str, object] = {"rules": rules.name}
    for name, values in fallbacks.items():
        section = getattr(settings, name)
        unset = {key: value for key, value in values.items() if getattr(section, key) is None}
        sections[name] = section.model_copy(update=unset)
    return settings.model_copy(update=sections)


def _defaults_used(
    given: Settings, final: Settings, calibrated: Collection[str]
) -> dict[str, object]:
    """Without those of the models that are not in use, and without what was calibrated."""
    esg = final.esg
    unused = ["real_world", "capital", "plan", "sensitivity", "allocation", *calibrated]
    unused += [f"esg.{name}" for name in esg.unused_sections()]
    unused += [f"esg.correlations.{name}" for name in esg.unused_correlations()]
    unused += ["calibration"] * (not calibrated) + ["esg"] * bool(esg.imported.base)
    unused += [name for name, one in final if isinstance(one, Section) and not one.is_used()]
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
