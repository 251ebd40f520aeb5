"""The scenario sets that `[esg.imported]` names, checked against each other and the market."""

import hashlib
from collections import defaultdict
from dataclasses import replace

import numpy as np

from alm.io.formats.scenario_files import StoredScenarios, read_export, read_vendor
from alm.io.grids.grid import UnreadableFileError
from alm.io.grids.sources import File
from alm.io.settings import SettingsSource
from alm.model.market import Market
from alm.model.problems import Findings, Serious, some
from alm.model.settings.core import Settings
from esg import Curve
from esg.draws import TEST_BATCHES
from esg.scenarios import TabulatedScenarios
from esg.validation import ScenarioTests
from solvency import Direction
from solvency.interest import add_volatility_adjustment_back

SETS = ("base", "basic", "up", "down")
CURVE_TOLERANCE = 1e-4
_FORMER_TOLERANCE = CURVE_TOLERANCE + 0.6e-4  # release 0.1.0 did not round the adjustment either
_CHECKED_TERMS = 30


def with_imported_sets(
    market: Market, settings: Settings, source: SettingsSource
) -> tuple[Market, Settings]:
    """The market with its sets, and the settings with their number of paths and their horizon."""
    findings, wanted = source.findings, settings.esg.imported
    if not (wanted.base or wanted.up or wanted.down or wanted.basic):
        return market, settings
    markets = {"base": market, "basic": market.without_adjustment()}
    markets |= {
        str(way): market.after_rate_shock(settings.rule_set, way, settings.market)
        for way in Direction
    }
    stored = {}
    for name in markets:
        key = f"esg.imported.{name}"
        if getattr(wanted, name) is not None and wanted.base is None:
            source.refuse(key, "needs esg.imported.base")
        elif (path := source.locate_file(key, folders=True)) and (
            found := read_scenarios(path, key, findings)
        ):
            stored[name] = found
    if "base" not in stored:
        return market, settings

    before = len(findings.problems)
    paths, years = _path_count(stored, settings, source), settings.run.horizon
    _check_horizon(stored, years, source)
    if len(findings.problems) > before:
        return market, settings
    sets = {
        name: _tabulated(found, markets[name], paths, years, settings)
        for name, found in stored.items()
    }
    for name, tabulated in sets.items():
        former = _former_curve(markets[name], market, settings)
        _check_curve(tabulated, markets[name].adjusted, former, f"esg.imported.{name}", source)
        if failed := _failed_tests(tabulated, markets[name], years):
            findings.warnings.append(
                f"esg.imported.{name} does not reprice today's market, so values on it are biased. "
                f"These tests fail: {some(failed)}."
            )
    if any(found.log_real_prices is None for found in stored.values()):
        findings.warnings.append(
            "The imported scenarios have no real rates, so breakevens stay at today's forwards."
        )
    run = settings.run.model_copy(update={"scenarios": paths, "horizon": years})
    if not run.batch_count <= paths:
        source.refuse("run.batches", f"is more than the {paths} imported paths")
    return replace(market, imported=sets), settings.model_copy(update={"run": run})


def _path_count(
    stored: dict[str, StoredScenarios], settings: Settings, source: SettingsSource
) -> int:
    files = defaultdict(list)
    for found in stored.values():
        for file, count in found.counts.items():
            files[count].append(file)
    wanted, fewest = settings.esg.imported.paths, min(files)
    if (wanted is None and len(files) > 1) or (wanted or 0) > fewest:
        counts = "; ".join(f"{count} in {some(names, 4)}" for count, names in sorted(files.items()))
        source.refuse(
            "esg.imported.base",
            f"the files hold these numbers of paths: {counts}. "
            f"esg.imported.paths = {fewest} uses the first {fewest} of each",
        )
    paths = wanted or fewest
    if "scenarios" in settings.run.model_fields_set and settings.run.scenarios != paths:
        source.findings.warnings.append(f"run.scenarios is not used: {paths} paths are imported.")
    return paths


def _check_horizon(stored: dict[str, StoredScenarios], years: int, source: SettingsSource) -> None:
    ends = [len(found.log_prices) for found in stored.values()]
    ends += [index.shape[1] for found in stored.values() for index in found.indices.values()]
    if (last := min(ends) - 1) < years:
        source.refuse("run.horizon", f"is {years} years, but the imported files reach year {last}")


def _tabulated(
    stored: StoredScenarios, market: Market, paths: int, years: int, settings: Settings
) -> TabulatedScenarios:
    wanted = settings.esg.imported
    indices = {name: index[:paths, : years + 1] for name, index in stored.indices.items()}
    for name, income in (("equity", wanted.equity_yield), ("property", wanted.property_yield)):
        indices[name] = indices[name] * np.exp(income * np.arange(years + 1))
    nominal, real = (
        None
        if curves is None
        else np.stack([curve[:paths] for curve in curves[: years + 1]], axis=1)
        for curves in (stored.log_prices, stored.log_real_prices)
    )
    assert nominal is not None
    return TabulatedScenarios(
        **indices,
        terms=stored.terms,
        log_prices=nominal,
        log_real_prices=real,
        breakeven=market.breakeven,
        rate_volatility=wanted.rate_volatility,
        index_volatility=wanted.index_volatility,
    )


def _former_curve(market: Market, base: Market, settings: Settings) -> Curve | None:
    """Under the 2027 rules, release 0.1.0 added the adjustment's effect back after a shock."""
    if settings.rule_set.volatility_adjustment is None or not market.has_adjustment:
        return None
    return add_volatility_adjustment_back(market.basic, basic=base.basic, adjusted=base.adjusted)


def _check_curve(
    scenarios: TabulatedScenarios,
    curve: Curve,
    former: Curve | None,
    key: str,
    source: SettingsSource,
) -> None:
    """A set made for the `former` curve once ran, so it still does."""
    checked = (scenarios.terms >= 1.0) & (scenarios.terms <= _CHECKED_TERMS)
    terms = scenarios.terms[checked]
    rates = np.expm1(-scenarios.log_prices[:, 0, checked] / terms)
    gaps = np.abs(rates - curve.spot_annual(terms)).max(axis=0)
    if gaps.max(initial=0.0) <= CURVE_TOLERANCE:
        return
    problem = (
        f"starts from another curve than the portfolio's: they are {gaps.max() * 1e4:.1f} bp "
        f"apart at {terms[gaps.argmax()]:g} years."
    )
    if former is None or np.abs(rates - former.spot_annual(terms)).max() > _FORMER_TOLERANCE:
        source.refuse(key, f"{problem} Check market.curve and the volatility adjustment")
        return
    source.findings.warnings.append(
        Serious(
            f"{key} {problem} The 2027 rules round the volatility adjustment, and add it before "
            "the floor of the rate shock. Values on this set are biased: make it again from the "
            "curve that `alm curve` gives."
        )
    )


def _failed_tests(scenarios: TabulatedScenarios, market: Market, years: int) -> list[str]:
    tests = ScenarioTests(market.adjusted, market.breakeven, years)
    batches = np.array_split(np.arange(len(scenarios)), min(TEST_BATCHES, len(scenarios)))
    verdicts = tests.verdicts(tests.samples(scenarios.scenario_set()), [len(b) for b in batches])
    return [verdict.name for verdict in verdicts if not verdict.passed]


def read_scenarios(path: File, label: str, findings: Findings) -> StoredScenarios | None:
    """None is returned after a problem. `label` names the set among the inputs' hashes."""
    before, digest, files = len(findings.problems), hashlib.sha256(), files_of_set(path)
    try:
        for file in files:
            digest.update(file.content(most_bytes=None))
        findings.hashes[label] = "sha256:" + digest.hexdigest()
        stored = read_export(path, findings) if files == [path] else read_vendor(files, findings)
    except UnreadableFileError as error:
        findings.refuse(path.name, str(error), error.row)
        return None
    return stored if len(findings.problems) == before else None


def files_of_set(path: File) -> list[File]:
    """An export, or those in a vendor's folder."""
    return [path] if path.exists() else path.inside("**/*.csv")
