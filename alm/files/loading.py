"""From a portfolio's folder to a frozen `Portfolio`."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from alm.files import defaults
from alm.files.annuities import build_annuities
from alm.files.annuity_columns import ANNUITIES
from alm.files.assets import ASSETS, build_assets
from alm.files.cashflows import CASHFLOWS, build_cashflows
from alm.files.decrements import LAPSES, MORTALITY, Decrements
from alm.files.derivatives import build_derivatives, derivative_rows
from alm.files.findings import Findings, InputError, refusal
from alm.files.funds import FUND_HOLDINGS, looked_through
from alm.files.imported import with_imported_sets
from alm.files.market import read_market
from alm.files.mortality_history import fit_history
from alm.files.new_savings import build_new_savings
from alm.files.nonlife import build_nonlife
from alm.files.nonlife_columns import CATASTROPHES, NONLIFE
from alm.files.other_items import OTHER_ITEMS, build_other_items
from alm.files.quotes import QUOTE_LAYOUTS, read_quotes
from alm.files.reader import read_table
from alm.files.reinsurers import REINSURERS, build_reinsurers
from alm.files.savings import SAVINGS, build_savings
from alm.files.settings import SettingsSource
from alm.files.table import Layout, Table
from alm.portfolio.exclusions import not_covered
from alm.portfolio.portfolio import Origin, Portfolio
from alm.portfolio.settings import FileSettings, Settings
from alm.portfolio.wording import nearest
from alm.studies.calibration import calibrate, stages_left_open
from esg.curves import LONGEST_TERM_YEARS
from solvency import RuleSet

SETTINGS_FILE = "portfolio.toml"
_CONTENTS = (ASSETS, SAVINGS, ANNUITIES, CASHFLOWS, NONLIFE)
LAYOUTS = (
    *(ASSETS, FUND_HOLDINGS, SAVINGS, ANNUITIES, CASHFLOWS, NONLIFE, CATASTROPHES, REINSURERS),
    *(OTHER_ITEMS, MORTALITY, LAPSES),
)
_NAMED_BY_SETTINGS = (
    "curve",
    "inflation",
    "readme",
    "history",
    *(layout.name for layout in QUOTE_LAYOUTS),
)
_TABLE_SUFFIXES = (".csv", ".xlsx")


def load(path: str | os.PathLike[str], settings: Mapping[str, object] | None = None) -> Portfolio:
    """Read and check the portfolio in a folder.

    `settings` changes any setting by its dotted name, as `--set` does. Bad input raises an
    `InputError` that lists every problem. A model with quotes and no parameters is calibrated.
    """
    return read_portfolio(Path(path), settings or {}, fit_missing=True)


def read_portfolio(path: Path, changes: Mapping[str, object], *, fit_missing: bool) -> Portfolio:
    findings = Findings()
    source = SettingsSource.of_file(settings_file(path), changes, findings)
    source.merge_parameters()
    given = source.validated()
    files = given.files if given else FileSettings()
    tables = {
        layout.name: _table(source.path.parent, layout, files, findings) for layout in LAYOUTS
    }
    if given is None:
        findings.stop_if_refused()
        raise InputError(findings.problems)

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
        tables["nonlife"], tables["catastrophes"], tables["reinsurers"], given, source.path.parent
    )
    reinsurers = build_reinsurers(tables["reinsurers"], rules)
    _note_other_files(source.path.parent, findings)
    contents = [tables[layout.name] for layout in _CONTENTS]
    if all(table.complete and not len(table) for table in contents):
        findings.refuse(
            str(source.path.parent),
            "has no assets, savings, annuities, cashflows or non-life lines",
        )
    findings.stop_if_refused()
    assert market is not None

    life = len(savings) + len(annuities) + cashflows.amount.size > 0 or not len(nonlife)
    floors = rules.minimum_capital.absolute_floors_euros(life=life, segments=set(nonlife.segment))
    stages, calibrated = stages_left_open(given.esg, quotes) if fit_missing else [], []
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
        findings.warnings += defaults.cautions_on_models(given, used)
        if unfitted := [stage for stage in quotes.stages if stage not in stages]:
            findings.warnings.append(
                "The parameters given are used, and not fitted to the quotes, for: "
                f"{', '.join(unfitted)}."
            )
    return Portfolio(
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


def settings_file(path: Path) -> Path:
    if path.is_file() and path.suffix == ".toml":
        return path
    if not path.is_dir():
        what = "is not a folder" if path.exists() else "does not exist"
        raise refusal(path, f"{what}; a portfolio is a folder that holds {SETTINGS_FILE}")
    if not (path / SETTINGS_FILE).is_file():
        raise refusal(path, f"has no {SETTINGS_FILE}; `alm init life DIR` makes one to start from")
    return path / SETTINGS_FILE


def _table(folder: Path, layout: Layout, files: FileSettings, findings: Findings) -> Table:
    names = [layout.name + suffix for suffix in _TABLE_SUFFIXES]
    found = sorted(path for path in folder.iterdir() if path.name.lower() in names)
    if len(found) > 1:
        findings.refuse(found[0].name, f"and {found[1].name} hold the same table: keep one")
        return Table.empty(layout, findings, complete=False)
    return read_table(found[0], layout, files, findings) if found else Table.empty(layout, findings)


def _note_other_files(folder: Path, findings: Findings) -> None:
    """A table under a wrong name would otherwise drop out of the balance sheet unseen."""
    read = {Path(name).stem.lower() for name in findings.hashes}
    absent = [layout.name for layout in LAYOUTS if layout.name not in read]
    for path in sorted(folder.iterdir()):
        is_table = path.suffix.lower() in (
            *_TABLE_SUFFIXES,
            ".xls",
            ".xlsm",
            ".ods",
            ".tsv",
            ".txt",
        )
        if not is_table or path.name in findings.hashes or path.name.startswith(("~$", ".")):
            continue
        if reason := not_covered(path.stem):
            findings.refuse(path.name, reason)
        elif meant := nearest(path.name.lower().split(".")[0], absent, cutoff=0.75):
            findings.refuse(path.name, f"is not read; did you mean {meant}.csv or {meant}.xlsx?")
        elif path.stem.lower() not in _NAMED_BY_SETTINGS:
            findings.warnings.append(f"{path.name} is not one of the tables, and is not read.")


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
