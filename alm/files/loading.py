"""From a portfolio's folder to a frozen `Portfolio`."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from alm.arrays import Floats
from alm.files.annuities import ANNUITIES, CASHFLOWS, build_annuities, build_cashflows
from alm.files.assets import ASSETS, build_assets
from alm.files.decrements import LAPSES, MORTALITY, Decrements
from alm.files.findings import Findings, InputError, refusal
from alm.files.funds import FUND_HOLDINGS, looked_through
from alm.files.market import read_market
from alm.files.other_items import OTHER_ITEMS, build_other_items
from alm.files.reader import read_table
from alm.files.savings import SAVINGS, build_savings
from alm.files.settings import SettingsSource, defaulted
from alm.files.table import Layout, Table
from alm.portfolio.assets import AssetClass, Assets
from alm.portfolio.contracts import Savings
from alm.portfolio.exclusions import not_covered
from alm.portfolio.management_settings import weights_by_year
from alm.portfolio.market import Market
from alm.portfolio.portfolio import Books, Origin, Portfolio
from alm.portfolio.settings import FileSettings, Settings
from alm.portfolio.wording import nearest
from esg.curves import LONGEST_TERM_YEARS
from solvency import MarketRates, RuleSet

SETTINGS_FILE = "portfolio.toml"
LAYOUTS = (ASSETS, FUND_HOLDINGS, SAVINGS, ANNUITIES, CASHFLOWS, OTHER_ITEMS, MORTALITY, LAPSES)
_TABLE_SUFFIXES = (".csv", ".xlsx")


def load(path: str | os.PathLike[str], settings: Mapping[str, object] | None = None) -> Portfolio:
    """Read and check the portfolio in a folder.

    `settings` changes any setting by its dotted name, as `--set` does. Bad input raises an
    `InputError` that lists every problem.
    """
    findings = Findings()
    source = SettingsSource.of_file(_settings_file(Path(path)), settings or {}, findings)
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
        expected_rate += float(market.basic.spot_annual(given.profit_sharing.reference_term))
    decrements = Decrements(tables["mortality"], tables["lapses"], given.valuation_date.year)
    assets = build_assets(tables["assets"], given)
    assets = looked_through(assets, tables["assets"], tables["fund_holdings"], given)
    other_items = build_other_items(tables["other_items"], given)
    savings = build_savings(tables["savings"], given, decrements, expected_rate)
    annuities = build_annuities(tables["annuities"], given, decrements)
    cashflows = build_cashflows(tables["cashflows"], given)
    _note_other_files(source.path.parent, findings)
    contents = [tables[name] for name in ("assets", "savings", "annuities", "cashflows")]
    if all(table.complete and not len(table) for table in contents):
        findings.refuse(str(source.path.parent), "has no assets, savings, annuities or cashflows")
    findings.stop_if_refused()
    assert market is not None

    resolved = _resolved(given, rules, market.rates, assets)
    defaults = defaulted(given, resolved)
    findings.warnings += _cautions(resolved, defaults, savings)
    return Portfolio(
        settings=resolved,
        rules=rules,
        market=market,
        assets=assets,
        savings=savings,
        annuities=annuities,
        cashflows=cashflows,
        other_items=other_items,
        books=_books(resolved, market),
        target_weights=_target_weights(resolved),
        expense_factors=np.ones(LONGEST_TERM_YEARS),
        origin=Origin(
            input_hashes=findings.hashes,
            defaults=defaults | findings.defaults,
            warnings=tuple(findings.warnings),
        ),
    )


def _settings_file(path: Path) -> Path:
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
        elif path.stem.lower() not in ("curve", "inflation", "readme"):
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


def _resolved(settings: Settings, rules: RuleSet, rates: MarketRates, assets: Assets) -> Settings:
    """Fill the defaults that depend on other inputs. No later change moves them."""
    held = np.maximum(assets.by_class(assets.market_value), 0.0)
    opening = {kind.label: (held[kind] / held.sum(),) for kind in AssetClass if held[kind] > 0.0}
    fallbacks: dict[str, dict[str, object]] = {
        "market": {
            "ufr": rates.ultimate_forward_rate,
            "last_liquid_point": rates.last_liquid_point,
            "alpha": rules.curves.alpha(rates),
        },
        "run": {"batches": settings.run.batch_count},
        "company": {
            "previous_earned_premiums": settings.company.earned_premiums,
            "minimum_capital_floor": rules.minimum_capital.life_absolute_floor_euros,
        },
        "investment": {"target": opening or {"cash": (1.0,)}},
    }
    sections: dict[str, object] = {"rules": rules.name}
    for name, values in fallbacks.items():
        section = getattr(settings, name)
        unset = {key: value for key, value in values.items() if getattr(section, key) is None}
        sections[name] = section.model_copy(update=unset)
    return settings.model_copy(update=sections)


def _cautions(settings: Settings, defaults: Mapping[str, object], savings: Savings) -> list[str]:
    cautions = []
    if names := [name for name in defaults if name.endswith("volatility")]:
        cautions.append(f"These volatilities are defaults, not calibrated: {', '.join(names)}.")
    units = savings.unit_linked
    for name, evidence in {
        "company.earned_premiums": savings.euro.premium,
        "company.unit_linked_expenses": units.policy_costs + units.reserve * savings.expense_rate,
    }.items():
        if name in defaults and evidence.any():
            cautions.append(f"{name} is not given, so operational risk leaves them out.")
    if settings.currency != "EUR" and "company.minimum_capital_floor" in defaults:
        cautions.append(
            f"The MCR's floor in euros is read as {settings.currency}: "
            "set company.minimum_capital_floor."
        )
    return cautions


def _books(settings: Settings, market: Market) -> Books:
    company = settings.company
    return Books(
        profit_sharing_reserve=np.array(company.profit_sharing_reserve),
        capitalisation_reserve=company.capitalisation_reserve,
        liquidity_risk_reserve=company.liquidity_risk_reserve,
        profit_sharing_debit=company.profit_sharing_debit,
        tax_losses=company.tax_losses,
        smoothed_inflation=float(market.breakeven.spot_annual(1.0)),
    )


def _target_weights(settings: Settings) -> Floats:
    weights = weights_by_year(settings.investment.target or {})
    normalised: Floats = weights / weights.sum(axis=1, keepdims=True)
    return normalised
