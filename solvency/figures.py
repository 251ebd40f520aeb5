"""From known figures to those that follow, under the flat names that every result uses."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from solvency.aggregation import Charge
from solvency.loss_absorption import deferred_tax_adjustment, technical_provisions_adjustment
from solvency.minimum_capital_figures import LIFE_BASES, WITHOUT_CREDIT, derive_minimum_capital
from solvency.module_figures import derive_modules
from solvency.operational import Volumes
from solvency.own_fund_figures import TIERS, derive_own_funds
from solvency.provision_figures import (
    LINES,
    NONLIFE_LINES,
    RECOVERABLES,
    UNIT_LINKED,
    derive_provisions,
    has_nonlife_business,
    life_provisions,
    nonlife_provisions,
)
from solvency.rules import RuleSet
from solvency.sheet import AGREEMENT, Sheet
from solvency.tree import ROOT, nodes_under

_NEVER_NEGATIVE = (
    *("scr.", "tax.", "liabilities.", "assets.other", "assets.intangible", "risk_margin"),
    *("mcr.absolute", "mcr.total", "mcr.notional", "mcr.linear_nonlife", "mcr.capital_at_risk"),
    *("volumes.unit_linked_expenses", "own_funds.foreseeable_dividends", *TIERS[1:]),
)
"""Names, or their beginnings."""
_VOLUMES = tuple(
    f"volumes.{name}"
    for kind in ("life", "nonlife")
    for name in (f"{kind}_premiums", f"previous_{kind}_premiums")
)
_OTHER_NAMES = """
    assets.market_value assets.other assets.intangible liabilities.other liabilities.subordinated
    best_estimate.total best_estimate.guaranteed risk_margin deferred_tax tax.rate
    tax.justified_future_tax volumes.unit_linked_expenses scr.total scr.bscr scr.net_bscr
    scr.intangibles scr.operational scr.adj_tp scr.adj_dt mcr.total mcr.linear mcr.linear_life
    mcr.linear_nonlife mcr.absolute_floor mcr.absolute_floor_life mcr.absolute_floor_nonlife
    mcr.notional_life mcr.notional_nonlife own_funds.basic own_funds.foreseeable_dividends
    own_funds.eligible_scr own_funds.eligible_mcr coverage.scr coverage.mcr recoverables.total
"""


class Aggregate(NamedTuple):
    figures: dict[str, float]
    warnings: list[str]


def figure_names(rules: RuleSet) -> list[str]:
    """Every name that `aggregate` reads or writes."""
    segments = rules.minimum_capital.nonlife_factors
    return [
        *_OTHER_NAMES.split(),
        *TIERS,
        *_VOLUMES,
        *LIFE_BASES.values(),
        WITHOUT_CREDIT,
        *LINES,
        *RECOVERABLES,
        *(f"scr.{side}.{node}" for side in ("gross", "net") for node in nodes_under(ROOT, rules)),
        *(f"mcr.{base}.{segment}" for base in ("provisions", "premiums") for segment in segments),
    ]


def aggregate(known: Mapping[str, float], rules: RuleSet) -> Aggregate:
    """Compute every figure that follows from those given. A given figure is kept.

    A charge that is not given is zero. With no net charge given, net is gross. A name that the
    formula does not know is passed on, with a warning.

    >>> from solvency import RULES_2015
    >>> known = {"scr.gross.life": 30.0, "scr.gross.nonlife": 40.0, "scr.operational": 5.0}
    >>> aggregate(known, RULES_2015).figures["scr.total"]
    55.0
    """
    figures, warnings = with_derived(known, rules)
    if unread := sorted(set(known) - set(figure_names(rules))):
        warnings.insert(0, f"Not in the standard formula, and so not used: {', '.join(unread)}.")
    return Aggregate(figures, warnings)


def with_derived(known: Mapping[str, float], rules: RuleSet) -> Aggregate:
    """As `aggregate`, for a caller that has checked its names, and carries other figures along."""
    sheet = _completed(known, rules)
    return Aggregate(sheet.figures, sheet.warnings)


def derivable(known: Mapping[str, float], rules: RuleSet) -> set[str]:
    """The known figures that their parts give back, so that leaving them out loses nothing."""
    return _completed(known, rules).derived & set(known)


def _completed(known: Mapping[str, float], rules: RuleSet) -> Sheet:
    for name, value in known.items():
        if problem := sign_problem(name, value):
            raise ValueError(f"{name} {problem}")
    sheet = Sheet(dict(known), rules)
    derive_provisions(sheet)
    derive_modules(sheet)
    _solvency_capital(sheet)
    derive_minimum_capital(sheet)
    derive_own_funds(sheet)
    return sheet


def sign_problem(name: str, value: float) -> str | None:
    if not math.isfinite(value):
        return f"must be a finite number, not {value}"
    if name.startswith("scr.adj_"):
        return (
            f"is an adjustment, so it must not be positive, but is {value:g}" if value > 0 else None
        )
    if name == "tax.rate" and not 0.0 <= value < 1.0:
        return f"must be a decimal from 0 to 1, not {value:g}"
    is_positive = name.startswith(_NEVER_NEGATIVE)
    return f"must not be negative, but is {value:g}" if is_positive and value < 0.0 else None


def _solvency_capital(sheet: Sheet) -> None:
    """Article 103 of the Directive."""
    if not sheet.has("scr.bscr"):
        return
    bscr = sheet["scr.bscr"]
    if sheet.has(*_VOLUMES, "volumes.unit_linked_expenses", "best_estimate.total"):
        sheet.derive("scr.operational", _operational(sheet, bscr))
    _absorbed_by_provisions(sheet, bscr)
    if sheet.has("scr.total") and not sheet.has("scr.operational"):
        return
    sheet.assume_zero("scr.operational", "scr.adj_tp")
    loss = bscr + sheet["scr.adj_tp"] + sheet["scr.operational"]
    if sheet.has("tax.rate"):
        if sheet["tax.rate"] > 0.0:
            sheet.assume_zero("deferred_tax", "tax.justified_future_tax", record=False)
        adjustment = deferred_tax_adjustment(
            loss,
            tax_rate=sheet["tax.rate"],
            deferred_tax=sheet["deferred_tax"],
            justified_future_tax=sheet["tax.justified_future_tax"],
        )
        sheet.derive("scr.adj_dt", adjustment)
    sheet.assume_zero("scr.adj_dt")
    if -sheet["scr.adj_dt"] > loss:
        raise ValueError(f"scr.adj_dt of {sheet['scr.adj_dt']:g} exceeds the loss of {loss:g}")
    sheet.derive("scr.total", loss + sheet["scr.adj_dt"])


def _absorbed_by_provisions(sheet: Sheet, bscr: float) -> None:
    """Art. 206(1)."""
    has_cap, cap = sheet.has("best_estimate.discretionary"), sheet["best_estimate.discretionary"]
    if sheet.has("scr.net_bscr") and has_cap:
        charge = Charge(bscr, sheet["scr.net_bscr"])
        sheet.derive("scr.adj_tp", technical_provisions_adjustment(charge, cap))
    elif sheet.has("scr.net_bscr") and sheet["scr.net_bscr"] < bscr and not sheet.has("scr.adj_tp"):
        raise ValueError("net charges need best_estimate.discretionary, which caps scr.adj_tp")
    adjustment = sheet["scr.adj_tp"]
    if -adjustment > bscr:
        raise ValueError(f"scr.adj_tp of {adjustment:g} exceeds the basic SCR of {bscr:g}")
    if has_cap and -adjustment > max(0.0, cap) * (1.0 + AGREEMENT):
        sheet.warnings.append(
            f"scr.adj_tp is kept as given, {adjustment:g}, but best_estimate.discretionary caps "
            f"it at {cap:g}."
        )


def _operational(sheet: Sheet, bscr: float) -> float:
    life, nonlife = life_provisions(sheet), nonlife_provisions(sheet)
    bases = ["best_estimate.total", "volumes.life_premiums"]
    if has_nonlife_business(sheet):
        bases += [*NONLIFE_LINES, "volumes.nonlife_premiums"]
    if sheet[UNIT_LINKED] or sheet["volumes.unit_linked_expenses"]:
        bases += [UNIT_LINKED, "volumes.unit_linked_expenses"]
    sheet.assume_zero(*bases, record=False)
    volumes = {}
    for kind, provisions in (("life", life), ("nonlife", nonlife)):
        earned, previous = sheet[f"volumes.{kind}_premiums"], f"volumes.previous_{kind}_premiums"
        if earned and not sheet.has(previous):
            sheet.warnings.append(f"{previous} is not given, so premiums are taken not to grow.")
        volumes[kind] = Volumes(
            earned_premiums=earned,
            previous_earned_premiums=sheet.figures.get(previous, earned),
            best_estimate=provisions,
        )
    return sheet.rules.operational.charge(
        bscr=bscr, unit_linked_expenses=sheet["volumes.unit_linked_expenses"], **volumes
    )
