"""Saving the optimum of an allocation: its own assets and settings, with its other inputs."""

import math
import os
import shutil
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from alm.assets.derivatives import DerivativeKind, Derivatives
from alm.assets.issuers import SUPRANATIONAL
from alm.assets.table import ASSETS
from alm.io.grids.frames import Frame
from alm.io.loading import Sources
from alm.io.saving import Contents, folder_files, workbook_files
from alm.io.settings import flattened
from alm.io.settings_files import WORKBOOK_FILE
from alm.io.writing import with_header, write_new_files
from alm.model.assets import AssetClass, Assets
from alm.model.portfolio import Portfolio
from alm.model.problems import InputError, refusal
from alm.valuation.deterministic import DeterministicRun
from solvency import UNRATED, Debtor
from solvency.sovereigns import MEMBER_STATE_CURRENCIES

MARK = ".written_by_alm"
_REPLACED = ("assets", "fund_holdings", "securities")
_ALWAYS_WRITTEN = ("investment.target", "company.unbooked_gains", "company.unbooked_bond_gains")


def check_destination(source: Sources | Path, folder: Path) -> None:
    """Only an earlier copy is ever replaced, and never the portfolio that is being read."""
    file = (Sources.at(source) if isinstance(source, Path) else source).settings_file
    if file and file.path.is_relative_to(folder.resolve()):
        raise refusal(folder, "holds the portfolio that is being read: choose another --out")
    if folder.exists() and not (folder / MARK).is_file():
        raise refusal(folder, "is in the way of the optimum: move it, or choose another --out")


def write_copy(portfolio: Portfolio, source: Sources | Path, folder: Path) -> list[str]:
    """`source` is what it was made from. The copy is read back; any doubt is returned."""
    source = Sources.at(source) if isinstance(source, Path) else source
    replace_copy(_files(portfolio, source), source, folder)
    try:
        read = _checks(Sources.at(folder).read(fit_missing=True))
    except InputError as error:
        return [f"The portfolio in {folder} needs mending before it loads: {error.problems[0]}"]
    pairs = zip(read, _checks(portfolio), strict=True)
    if all(math.isclose(one, other, rel_tol=1e-9) for one, other in pairs):
        return []
    return [f"The portfolio in {folder} does not give the optimum's figures: do not use it."]


def replace_copy(files: Mapping[str, bytes], source: Sources, folder: Path) -> None:
    draft = folder.with_name(f".{folder.name}.{os.getpid()}.part")
    try:
        write_new_files(draft, {**files, MARK: b""})
        check_destination(source, folder)
        if folder.exists():
            shutil.rmtree(folder)
        draft.replace(folder)
    except OSError as error:
        raise refusal(folder, f"cannot be written: {error.strerror}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _checks(portfolio: Portfolio) -> tuple[float, ...]:
    run = DeterministicRun.of(portfolio)
    return (
        portfolio.market_value,
        portfolio.book_value,
        run.best_estimate,
        run.prepared.book_net_assets,
    )


def _files(portfolio: Portfolio, source: Sources) -> dict[str, bytes]:
    """In the form of the original: a folder, or one workbook."""
    header, *rows = asset_rows(portfolio)
    assets = Frame.of_rows(ASSETS.name, list(map(str, header)), rows)
    contents = Contents.of(source)
    contents.settings |= _settings(portfolio)
    for key in ("files.columns", "files.words"):
        if isinstance(own := contents.settings.get(key), dict):
            contents.settings[key] = {name: own[name] for name in own if name not in _REPLACED}
    contents.tables = {name: one for name, one in contents.tables.items() if name not in _REPLACED}
    contents.tables[ASSETS.name] = assets
    if (file := source.settings_file) and not file.name.lower().endswith(".toml"):
        return workbook_files(contents, WORKBOOK_FILE)
    return folder_files(contents, as_workbooks=[ASSETS.name])


def _settings(portfolio: Portfolio) -> dict[str, object]:
    """Those that were given or calibrated, and those that a trade moves, by dotted name."""
    settings = portfolio.fund.regime.written_into(portfolio.settings)
    given = settings.model_dump(mode="json", exclude_none=True, exclude={"files"})
    was_set = dict(flattened(settings.model_dump(mode="json", exclude_unset=True)))
    left_out = {*portfolio.origin.defaults, "esg.parameters"}
    return {
        key: value
        for key, value in flattened(given)
        if key in _ALWAYS_WRITTEN or (key in was_set and key not in left_out)
    }


Cells = dict[str, object]


def asset_rows(portfolio: Portfolio) -> list[list[object]]:
    """The header first. A fund that was looked through appears as its holdings."""
    assets, derivatives = portfolio.assets, Derivatives.of(portfolio)
    rows = [_line(assets, line) for line in range(len(assets))]
    rows += [_derivative(derivatives, line) for line in range(len(derivatives))]
    return with_header(rows)


def _rating(step: int) -> int | str:
    return "NR" if step == UNRATED else int(step)


def _issuer_type(debtor: Debtor, currency: str) -> str:
    """Only a supranational is exempt in any currency."""
    if debtor == Debtor.MEMBER_STATE and currency not in MEMBER_STATE_CURRENCIES:
        return SUPRANATIONAL
    return str(debtor)


def _line(assets: Assets, line: int) -> Cells:
    kind = AssetClass(assets.asset_class[line])
    row: Cells = {
        "id": assets.id[line],
        "class": kind.label,
        "market_value": float(assets.market_value[line]),
        "book_value": float(assets.book_value[line]),
        "issuer": assets.issuer[line],
        "issuer_type": _issuer_type(assets.debtor[line], assets.currency[line]),
        "rating": _rating(assets.credit_step[line]),
        "diversified": bool(assets.diversified[line]),
        "currency": assets.currency[line],
        "balance_sheet_item": str(assets.heading[line]),
    }
    if not np.isnan(assets.solvency_ratio[line]):
        row["solvency_ratio"] = float(assets.solvency_ratio[line])
    if assets.is_bond[line]:
        return row | _bond(assets, line)
    if kind is not AssetClass.CASH:
        row["impairment"] = float(assets.impairment[line])
    if kind.usual_category:
        row["holding"] = str(assets.holding[line])
        if assets.equity_category[line] != kind.usual_category:
            row["equity_category"] = str(assets.equity_category[line])
    return row


def _bond(assets: Assets, line: int) -> Cells:
    """Every bond that is read or bought is a bullet, so its terms follow from its flows."""
    years, coupons, principal = (flows[line] for flows in assets.flows)
    dates, repaid = np.unique(years), float(principal.sum())
    frequency = round(1.0 / (dates[1] - dates[0])) if dates.size > 1 else 1
    row: Cells = {
        "nominal": repaid / float(assets.index_ratio[line]),
        "coupon": float(coupons[0]) * frequency / repaid if repaid else 0.0,
        "frequency": frequency,
        "maturity": float(dates[-1]),
    }
    if assets.asset_class[line] == AssetClass.INFLATION_LINKED_BOND:
        row["index_ratio"] = float(assets.index_ratio[line])
    return row


def _derivative(derivatives: Derivatives, line: int) -> Cells:
    is_swap = derivatives.kind[line] == DerivativeKind.SWAP
    positions = ("payer", "receiver") if is_swap else ("bought", "sold")
    return {
        "id": derivatives.id[line],
        "class": str(derivatives.kind[line]),
        "market_value": float(derivatives.market_value[line]),
        "book_value": float(derivatives.book_value[line]),
        "issuer": derivatives.counterparty[line],
        "rating": _rating(derivatives.credit_step[line]),
        "nominal": abs(float(derivatives.notional[line])),
        "coupon": float(derivatives.strike[line]),
        "maturity": float(derivatives.maturity_years[line]),
        "position": positions[bool(derivatives.notional[line] < 0.0)],
        "collateral": float(derivatives.collateral[line]),
    }
