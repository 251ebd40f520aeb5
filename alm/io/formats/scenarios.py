"""Files of scenarios: the table that `alm scenarios` exports, or a vendor's folder.

The sets that `[esg.imported]` names are checked against each other and against the market.
"""

import csv
import hashlib
import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.io.grids.grid import UnreadableFileError
from alm.io.grids.sources import File, grids_of, read_text
from alm.io.settings import SettingsSource
from alm.io.tables.reader import find_header, read_table
from alm.model.cells import Quantity, plain
from alm.model.market import Market
from alm.model.problems import Findings, Serious, refusal, some
from alm.model.schema import Column, Schema
from alm.model.settings.core import FileSettings, Settings
from esg import Curve, ScenarioSet
from esg.draws import TEST_BATCHES
from esg.scenarios import TabulatedScenarios
from esg.validation import ScenarioTests
from solvency import Direction
from solvency.interest import add_volatility_adjustment_back

if TYPE_CHECKING:
    import pandas as pd

EXPORT_FORMAT = 1
INDICES = ("deflator", "price_index", "equity", "property")
_FIXED = ("format", "risk_neutral", "scenario", "year", *INDICES)
_PRICES = re.compile(r"(nominal|real)_\d+")
_PACKED: dict[str, Any] = {".gz": "gzip", ".bz2": "bz2", ".xz": "xz", ".zip": "zip"}
_NUMBER = Quantity(highest=1e300)
_SCHEMA = Schema("scenarios", "", tuple(Column(name, _NUMBER, "") for name in _FIXED))
EXPORT_TERMS = (*range(1, 31), 40, 50, 75, 100)
_VENDOR_LIST = "noms_liens.csv"
_VENDOR_TYPES = {
    "deflateur": "deflator",
    "inflation": "price_index",
    "action": "equity",
    "immo": "property",
}
SETS = ("base", "basic", "up", "down")
CURVE_TOLERANCE = 1e-4
_FORMER_TOLERANCE = CURVE_TOLERANCE + 0.6e-4  # release 0.1.0 did not round the adjustment either
_CHECKED_TERMS = 30


class StoredScenarios(NamedTuple):
    """Arrays by scenario and year. `counts` is the number of paths in each file."""

    indices: dict[str, Floats]
    terms: Floats
    log_prices: list[Floats]  # one array of shape (scenario, term) a year
    log_real_prices: list[Floats] | None
    counts: dict[str, int]


# Our own export


def _read_export(path: File, findings: Findings) -> StoredScenarios | None:
    try:
        if (frame := _numbers(path, findings)) is None:
            return None
        frame = frame.sort_values(["scenario", "year"])
        if (versions := set(frame["format"])) != {EXPORT_FORMAT}:
            raise UnreadableFileError(
                f"has format {max(versions):g}; this version reads {EXPORT_FORMAT}"
            )
        if not (frame["risk_neutral"] == 1).all():
            raise UnreadableFileError("holds real-world scenarios, which cannot serve a valuation")
        values = frame.drop(columns=["format", "risk_neutral", "scenario", "year"])
        nominals = [name for name in frame.columns if name.startswith("nominal_")]
        terms = sorted(int(name.removeprefix("nominal_")) for name in nominals)
        paths, years = frame["scenario"].nunique(), frame["year"].nunique()
        if not np.array_equal(frame["year"], np.tile(np.arange(years), paths)) or not terms:
            raise ValueError("every scenario needs one row for each year from 0, with its prices")
        if not (positive := (values > 0.0) & (values < np.inf)).all(axis=None):
            row = int(positive.index[~positive.all(axis=1)][0])
            raise UnreadableFileError("holds a price that is missing or not positive", row)
        indices = {name: frame[name].to_numpy().reshape(paths, years) for name in INDICES}
        nominal, real = (
            np.log(frame[[f"{kind}_{term}" for term in terms]].to_numpy()).reshape(paths, years, -1)
            for kind in ("nominal", "real")
        )
    except UnreadableFileError:
        raise
    except (ValueError, KeyError, ImportError) as error:
        raise UnreadableFileError(
            f"is not a table that `alm scenarios` exported: {error}"
        ) from None
    by_year = list(nominal.swapaxes(0, 1)), list(real.swapaxes(0, 1))
    return StoredScenarios(indices, np.array(terms, dtype=float), *by_year, {path.name: paths})


def _numbers(path: File, findings: Findings) -> "pd.DataFrame | None":
    """Numbers, indexed by their row in the file. None is returned after a problem."""
    import pandas as pd

    content = io.BytesIO(path.content(most_bytes=None))
    if path.name.endswith(".parquet"):
        frame = pd.read_parquet(content).astype(float)
        return frame.set_axis(range(2, len(frame) + 2))
    # An untouched export has millions of distinct numbers, which pandas reads ten times faster.
    with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
        frame = pd.read_csv(
            content,
            dtype=float,
            index_col=False,
            skip_blank_lines=False,
            compression=_PACKED.get(path.path.suffix),
        )
        others = [name for name in frame.columns if not _PRICES.fullmatch(name)]
        if sorted(others) == sorted(_FIXED) and len(frame) and frame.notna().all(axis=None):
            return frame.set_axis(range(2, len(frame) + 2))

    local = Findings()  # the set has its own hash
    header = find_header(grids_of(path, _SCHEMA.name, local), _SCHEMA).cells
    names = dict.fromkeys(plain(str(cell)) for cell in header)
    prices = (Column(name, _NUMBER, "") for name in names if _PRICES.fullmatch(name))
    schema = replace(_SCHEMA, columns=(*_SCHEMA.columns, *prices))
    table = read_table(path, schema, FileSettings(), local)
    if table.complete and not len(table):
        local.refuse(path.name, "has no scenarios")
    findings.problems += local.problems
    findings.warnings += local.warnings
    return (
        None
        if local.problems
        else pd.DataFrame({name: table.column(name) for name in table.cells}, list(table.rows))
    )


def check_export(suffix: str) -> None:
    if suffix == "parquet":
        try:
            import pyarrow  # noqa: F401
        except ImportError:
            hint = 'in the almsim checkout, run pip install ".[parquet]"'
            raise refusal("--export", f"Parquet needs pyarrow: {hint}") from None


def export_scenarios(
    blocks: Iterable[ScenarioSet], suffix: str, file: BinaryIO, *, risk_neutral: bool
) -> None:
    """One row a scenario and year, written a block at a time."""
    first, writer = 1, None
    try:
        for scenarios in blocks:
            frame = _frame(scenarios, first)
            frame.insert(1, "risk_neutral", int(risk_neutral))
            if suffix == "csv":
                frame.to_csv(file, index=False, header=first == 1, float_format="%.12g")
            else:
                import pyarrow
                from pyarrow import parquet

                table = pyarrow.Table.from_pandas(frame, preserve_index=False)
                writer = writer or parquet.ParquetWriter(file, table.schema)
                writer.write_table(table)
            first += len(scenarios)
    finally:
        if writer is not None:
            writer.close()


def _frame(scenarios: ScenarioSet, first: int) -> "pd.DataFrame":
    import pandas as pd

    paths, years = scenarios.deflator.shape
    columns = {
        "format": np.full(paths * years, EXPORT_FORMAT),
        "scenario": np.repeat(np.arange(first, first + paths), years),
        "year": np.tile(np.arange(years), paths),
        **{name: getattr(scenarios, name).ravel() for name in INDICES},
    }
    pricer = scenarios.pricer
    for kind, prices in (("nominal", pricer.nominal_prices), ("real", pricer.real_prices)):
        curves = np.stack(
            [prices(year, EXPORT_TERMS[-1])[:, EXPORT_TERMS] for year in range(years)], 1
        )
        columns |= {f"{kind}_{term}": curves[..., i].ravel() for i, term in enumerate(EXPORT_TERMS)}
    return pd.DataFrame(columns)


# A vendor's folder


def _read_vendor(files: list[File], findings: Findings) -> StoredScenarios:
    """SimBEL's layout: a list of files; one for each index, and one of spot rates for each year."""
    by_name = {file.name: file for file in files}
    if _VENDOR_LIST not in by_name or len(by_name) < len(files):
        raise UnreadableFileError(f"must hold one {_VENDOR_LIST}, and no two files of one name")
    chosen: dict[str, str] = {}
    for _, entry in _rows(by_name[_VENDOR_LIST])[1:]:
        name, kind = (*entry, "", "")[1:3]
        role = _VENDOR_TYPES.get(plain(kind), plain(kind))
        if role in chosen:
            findings.warnings.append(f"{name} is not used: {chosen[role]} is the {role} index.")
        chosen.setdefault(role, name)
    if missing := [role for role in (*INDICES, "yield_curve") if chosen.get(role) not in by_name]:
        raise UnreadableFileError(f"has no file for: {', '.join(missing)}; see {_VENDOR_LIST}")

    indices, counts = {}, {}
    for role in INDICES:
        years, indices[role] = vendor_matrix(by_name[chosen[role]], findings, lowest=0.0)
        counts[chosen[role]] = len(indices[role])
        if not np.array_equal(years, np.arange(years.size)) or np.any(indices[role][:, 0] != 1.0):
            findings.refuse(chosen[role], "must have the years 0, 1, 2, ... across, and start at 1")
    curves: list[Floats] = []
    all_terms = []
    while (name := re.sub(r"(?<=_)0(?=_an)", str(len(curves)), chosen["yield_curve"])) in by_name:
        if name in counts:
            raise UnreadableFileError(f"the name {name} must hold its year, as in _0_an")
        terms, rates = vendor_matrix(by_name[name], findings, lowest=-0.5, highest=10.0)
        counts[name] = len(rates)
        all_terms.append(terms)
        if not np.array_equal(terms, all_terms[0]) or not np.all(np.diff(terms, prepend=0.0) > 0.0):
            findings.refuse(name, "must have the same rising maturities as the other curves")
        curves.append(-terms * np.log1p(np.where(rates > -1.0, rates, 0.0)))
    return StoredScenarios(indices, all_terms[0], curves, None, counts)


def _rows(path: Path | File) -> list[tuple[int, list[str]]]:
    """Numbered, without the rows and the last cells that hold only separators."""
    lines = read_text(path, Findings()).splitlines()
    delimiter = next((mark for mark in ";\t" if lines and mark in lines[0]), ",")
    trimmed = (line.rstrip(f"{delimiter} ") for line in lines)
    rows = enumerate(csv.reader(trimmed, delimiter=delimiter), start=1)
    return [(row, [cell.strip() for cell in found]) for row, found in rows if found]


def vendor_matrix(
    path: Path | File, findings: Findings, lowest: float, highest: float = 1e300
) -> tuple[Floats, Floats]:
    """The header, and the rows under it. The numbers have no thousands, so a comma is decimal."""
    rows = _rows(path)
    if len(rows) < 3:
        raise UnreadableFileError(f"{path.name} has fewer than two paths")
    header = rows[0][1]
    matrix = np.ones((len(rows), len(header)))
    for position, (row, found) in enumerate(rows):
        if len(found) != len(header):
            findings.refuse(path.name, f"has {len(found)} cells, and the header {len(header)}", row)
            continue
        for place, cell in enumerate(found):
            try:
                matrix[position, place] = value = float(cell.replace(",", "."))
            except ValueError:
                value = np.nan
            if not (lowest < value < highest or (position == 0 and value >= 0.0)):
                findings.refuse(path.name, f"{cell!r} is not a number in range", row, header[place])
    return matrix[0], matrix[1:]


# The sets of a portfolio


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
        stored = _read_export(path, findings) if files == [path] else _read_vendor(files, findings)
    except UnreadableFileError as error:
        findings.refuse(path.name, str(error), error.row)
        return None
    return stored if len(findings.problems) == before else None


def files_of_set(path: File) -> list[File]:
    """An export, or those in a vendor's folder."""
    return [path] if path.exists() else path.inside("**/*.csv")
