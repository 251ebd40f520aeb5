"""A portfolio's assets and derivatives as the rows of an `assets` table."""

import numpy as np

from alm.assets.derivatives import DerivativeKind, Derivatives
from alm.assets.issuers import SUPRANATIONAL
from alm.model.assets import AssetClass, Assets
from alm.model.portfolio import Portfolio
from solvency import UNRATED, Debtor
from solvency.sovereigns import MEMBER_STATE_CURRENCIES

Cells = dict[str, object]


def asset_rows(portfolio: Portfolio) -> list[list[object]]:
    """The header first. A fund that was looked through appears as its holdings."""
    assets, derivatives = portfolio.assets, portfolio.derivatives
    rows = [_line(assets, line) for line in range(len(assets))]
    rows += [_derivative(derivatives, line) for line in range(len(derivatives))]
    header = list(dict.fromkeys(name for row in rows for name in row))
    return [[*header], *([row.get(name) for name in header] for row in rows)]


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
