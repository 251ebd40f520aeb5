"""From checked settings and tables to a frozen `Portfolio`."""

import numpy as np

from alm.assets.derivatives import build_derivatives, derivative_rows
from alm.assets.look_through import looked_through
from alm.assets.other_items import build_other_items
from alm.assets.table import ASSETS, build_assets
from alm.io import defaults
from alm.io.contents import note_unread
from alm.io.formats.asset_list import as_assets
from alm.io.formats.curves import read_market
from alm.io.formats.histories import fit_history
from alm.io.formats.imported_scenarios import with_imported_sets
from alm.io.formats.quotes import read_quotes
from alm.io.omissions import omissions
from alm.io.settings import SettingsSource
from alm.model import limits
from alm.model.portfolio import Origin, Portfolio, noted
from alm.model.schema import Table
from alm.model.settings.core import Settings
from alm.products.annuities.table import ANNUITIES, build_annuities
from alm.products.cashflows import CASHFLOWS, build_cashflows
from alm.products.decrements import Decrements
from alm.products.nonlife.schema import NONLIFE
from alm.products.nonlife.table import build_nonlife
from alm.products.reinsurance import build_reinsurers
from alm.products.savings.table import SAVINGS, build_new_savings, build_savings
from alm.studies.calibration import calibrate, stages_left_open
from esg.curves import LONGEST_TERM_YEARS
from solvency import RuleSet

_CONTENTS = (ASSETS, SAVINGS, ANNUITIES, CASHFLOWS, NONLIFE)


def _check_size(savings: Table, settings: Settings, source: SettingsSource) -> None:
    batches = settings.run.batch_count
    if len(savings) * batches > limits.MOST_POINT_BATCHES:
        source.refuse(
            "run.batches",
            f"{batches:,} batches times {len(savings):,} savings model points is past the limit "
            f"of {limits.MOST_POINT_BATCHES:,}: take fewer scenarios, or fewer and larger batches",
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


def assembled(
    tables: dict[str, Table],
    given: Settings,
    source: SettingsSource,
    name: str,
    *,
    fit_missing: bool,
) -> Portfolio:
    findings = source.findings
    _check_size(tables["savings"], given, source)
    rules = _rules(given, source)
    market = read_market(given, rules, source.locate, findings)
    expected_rate = given.lapses.expected_spread
    if market is not None:
        market, given = with_imported_sets(market, given, source)
        expected_rate += float(market.basic.spot_annual(given.profit_sharing.reference_term))
    longevity = fit_history(given, source)
    decrements = Decrements(tables["mortality"], tables["lapses"], given.valuation_date.year)
    decrements.add_projections(longevity, tables["mortality"])
    quotes = read_quotes(given, source.locate, findings)
    tables["assets"] = as_assets(tables["assets"], given)
    is_derivative = derivative_rows(tables["assets"])
    lines = tables["assets"].take(~is_derivative)
    derivatives = build_derivatives(tables["assets"].take(is_derivative), given)
    assets = looked_through(build_assets(lines, given), lines, tables["fund_holdings"], given)
    other_items = build_other_items(tables["other_items"], given, tables["reinsurers"])
    savings = build_savings(tables["savings"], given, decrements, expected_rate)
    new_savings = build_new_savings(tables["savings"], given, decrements, expected_rate, source)
    annuities = build_annuities(tables["annuities"], given, decrements, tables["reinsurers"])
    cashflows = build_cashflows(tables["cashflows"], given)
    nonlife = build_nonlife(
        tables["nonlife"], tables["catastrophes"], tables["reinsurers"], given, source.home
    )
    reinsurers = build_reinsurers(tables["reinsurers"], rules)
    note_unread(source, given)
    contents = [tables[layout.name] for layout in _CONTENTS]
    if all(table.complete and not len(table) for table in contents):
        findings.refuse(
            name,
            "has no assets, savings, annuities, cashflows or non-life lines",
        )
    findings.stop_if_refused()
    assert market is not None

    life = len(savings) + len(annuities) + cashflows.amount.size > 0 or not len(nonlife)
    floors = rules.minimum_capital.absolute_floors_euros(life=life, segments=set(nonlife.segment))
    left_open, calibrated = stages_left_open(given.esg, quotes), []
    stages, still_to_fit = (left_open, []) if fit_missing else ([], left_open)
    final = defaults.resolved(given, rules, market.rates, assets, sum(floors))
    if stages:
        fitted = calibrate(final, market, quotes, stages)
        final = final.model_copy(update={"esg": fitted.esg})
        calibrated = [
            f"esg.{name}"
            for name in fitted.values
            if f"esg.{name}" in fitted.figures or name == "equity_volatility"
        ]
        findings.warnings += fitted.warnings
    used = defaults.defaults_used(given, final, calibrated)
    findings.warnings += defaults.cautions_on_defaults(final, used, savings, annuities)
    if fit_missing:
        findings.warnings += defaults.cautions_on_models(given)
        if unfitted := [stage for stage in quotes.stages if stage not in stages]:
            findings.warnings.append(
                "The parameters given are used, and not fitted to the quotes, for: "
                f"{', '.join(unfitted)}."
            )
    portfolio = Portfolio(
        settings=final,
        rules=rules,
        market=market,
        assets=assets,
        derivatives=derivatives,
        quotes=quotes,
        savings=savings,
        new_savings=new_savings,
        annuities=annuities,
        cashflows=cashflows,
        nonlife=nonlife,
        reinsurers=reinsurers,
        other_items=other_items,
        books=defaults.opening_books(final, market),
        target_weights=defaults.target_weights(final),
        expense_factors=np.ones(LONGEST_TERM_YEARS),
        longevity=longevity or {},
        origin=Origin(
            input_hashes=findings.hashes,
            defaults=used | findings.defaults,
            calibrated=tuple(calibrated),
            warnings=tuple(findings.warnings),
        ),
    )
    return noted(portfolio, Origin(warnings=tuple(omissions(portfolio, still_to_fit))))
