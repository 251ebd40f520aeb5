"""From known figures to those that follow, under the flat names that every result uses."""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import NamedTuple

from solvency.aggregation import Charge
from solvency.loss_absorption import deferred_tax_adjustment, technical_provisions_adjustment
from solvency.minimum_capital import LifeProvisions
from solvency.module_figures import derive_modules
from solvency.operational import Volumes
from solvency.own_funds import Tiers
from solvency.rules import RuleSet
from solvency.sheet import Sheet
from solvency.tree import ROOT, nodes_under

_LINES = ("savings", "unit_linked", "annuities", "cashflows", "claims", "premiums")
_TIERS = tuple(f"own_funds.{tier.name}" for tier in fields(Tiers))
_LIFE_PROVISIONS = {
    "guaranteed_with_profits": "mcr.guaranteed_with_profits",
    "discretionary": "best_estimate.discretionary",
    "unit_linked": "best_estimate.unit_linked",
    "other": "mcr.other_life",
    "capital_at_risk": "mcr.capital_at_risk",
}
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
    own_funds.eligible_scr own_funds.eligible_mcr coverage.scr coverage.mcr
"""


class Aggregate(NamedTuple):
    figures: dict[str, float]
    warnings: list[str]


def figure_names(rules: RuleSet) -> list[str]:
    """Every name that `aggregate` reads or writes."""
    segments = rules.minimum_capital.nonlife_factors
    return [
        *_OTHER_NAMES.split(),
        *_TIERS,
        *_VOLUMES,
        *_LIFE_PROVISIONS.values(),
        *(f"best_estimate.{line}" for line in _LINES),
        *(f"scr.{side}.{node}" for side in ("gross", "net") for node in nodes_under(ROOT, rules)),
        *(f"mcr.{base}.{segment}" for base in ("provisions", "premiums") for segment in segments),
    ]


def aggregate(known: Mapping[str, float], rules: RuleSet) -> Aggregate:
    """Compute every figure that follows from those given. A given figure is kept.

    A charge that is not given is zero. With no net charge given, net is gross.

    >>> from solvency import RULES_2015
    >>> known = {"scr.gross.life": 30.0, "scr.gross.nonlife": 40.0, "scr.operational": 5.0}
    >>> aggregate(known, RULES_2015).figures["scr.total"]
    55.0
    """
    for name, value in known.items():
        if problem := sign_problem(name, value):
            raise ValueError(f"{name} {problem}")
    sheet = Sheet(dict(known), rules)
    for step in (_provisions, derive_modules, _solvency_capital, _minimum_capital, _own_funds):
        step(sheet)
    return Aggregate(sheet.figures, sheet.warnings)


def sign_problem(name: str, value: float) -> str | None:
    if not math.isfinite(value):
        return f"must be a finite number, not {value}"
    if name.startswith("scr.adj_"):
        return (
            f"is an adjustment, so it must not be positive, but is {value:g}" if value > 0 else None
        )
    if name == "tax.rate" and not 0.0 <= value < 1.0:
        return f"must be a decimal from 0 to 1, not {value:g}"
    is_positive = name.startswith(("scr.", "tax.", "mcr.absolute")) or name in _TIERS[1:]
    return f"must not be negative, but is {value:g}" if is_positive and value < 0.0 else None


def _provisions(sheet: Sheet) -> None:
    lines = [f"best_estimate.{line}" for line in _LINES]
    if sheet.has("best_estimate.guaranteed") and sheet.has("best_estimate.discretionary"):
        total = sheet["best_estimate.guaranteed"] + sheet["best_estimate.discretionary"]
        sheet.derive("best_estimate.total", total)
    elif sheet.has(*(line for line in lines if line != "best_estimate.unit_linked")):
        sheet.derive("best_estimate.total", sum(sheet[line] for line in lines))


def _solvency_capital(sheet: Sheet) -> None:
    """Article 103 of the Directive."""
    if not sheet.has("scr.bscr"):
        return
    bscr = sheet["scr.bscr"]
    if sheet.has(*_VOLUMES, "best_estimate.total"):
        sheet.derive("scr.operational", _operational(sheet, bscr))
    if sheet.has("scr.net_bscr") and sheet.has("best_estimate.discretionary"):
        charge, cap = Charge(bscr, sheet["scr.net_bscr"]), sheet["best_estimate.discretionary"]
        sheet.derive("scr.adj_tp", technical_provisions_adjustment(charge, cap))
    elif sheet.has("scr.net_bscr") and sheet["scr.net_bscr"] < bscr and not sheet.has("scr.adj_tp"):
        raise ValueError("net charges need best_estimate.discretionary, which caps scr.adj_tp")
    if sheet.has("scr.total") and not sheet.has("scr.operational"):
        return
    sheet.assume_zero("scr.operational", "scr.adj_tp")
    loss = bscr + sheet["scr.adj_tp"] + sheet["scr.operational"]
    if sheet.has("tax.rate"):
        adjustment = deferred_tax_adjustment(
            loss,
            tax_rate=sheet["tax.rate"],
            deferred_tax=sheet["deferred_tax"],
            justified_future_tax=sheet["tax.justified_future_tax"],
        )
        sheet.derive("scr.adj_dt", adjustment)
    sheet.assume_zero("scr.adj_dt")
    sheet.derive("scr.total", loss + sheet["scr.adj_dt"])


def _operational(sheet: Sheet, bscr: float) -> float:
    nonlife = sheet["best_estimate.claims"] + sheet["best_estimate.premiums"]
    life = sheet["best_estimate.total"] - sheet["best_estimate.unit_linked"] - nonlife
    volumes = {
        kind: Volumes(
            earned_premiums=sheet[f"volumes.{kind}_premiums"],
            previous_earned_premiums=sheet.figures.get(
                f"volumes.previous_{kind}_premiums", sheet[f"volumes.{kind}_premiums"]
            ),
            best_estimate=provisions,
        )
        for kind, provisions in (("life", life), ("nonlife", nonlife))
    }
    return sheet.rules.operational.charge(
        bscr=bscr, unit_linked_expenses=sheet["volumes.unit_linked_expenses"], **volumes
    )


def _minimum_capital(sheet: Sheet) -> None:
    rules = sheet.rules.minimum_capital
    if sheet.has(*(name for name in _LIFE_PROVISIONS.values() if name.startswith("mcr."))):
        provisions = LifeProvisions(**{key: sheet[n] for key, n in _LIFE_PROVISIONS.items()})
        sheet.derive("mcr.linear_life", rules.linear_life(provisions))
    if segments := {
        name: (sheet[f"mcr.provisions.{name}"], sheet[f"mcr.premiums.{name}"])
        for name in rules.nonlife_factors
        if sheet.has(f"mcr.provisions.{name}", f"mcr.premiums.{name}")
    }:
        sheet.derive("mcr.linear_nonlife", rules.linear_nonlife(segments))
    linear = sheet["mcr.linear_life"], sheet["mcr.linear_nonlife"]
    floors = sheet["mcr.absolute_floor_life"], sheet["mcr.absolute_floor_nonlife"]
    if sheet.has("mcr.linear_life", "mcr.linear_nonlife"):
        sheet.derive("mcr.linear", sum(linear))
    if any(floors):
        sheet.derive("mcr.absolute_floor", sum(floors))
    if not (sheet.has("mcr.linear") and sheet.has("scr.total")):
        return
    sheet.assume_zero("mcr.absolute_floor")  # its unit cannot be guessed
    scr, floor = sheet["scr.total"], sheet["mcr.absolute_floor"]
    sheet.derive(
        "mcr.total", rules.requirement(linear=sheet["mcr.linear"], scr=scr, absolute_floor=floor)
    )
    if all(floors) and sum(linear) > 0.0:
        life, nonlife = rules.notional(linear=linear, scr=scr, absolute_floors=floors)
        sheet.derive("mcr.notional_life", life)
        sheet.derive("mcr.notional_nonlife", nonlife)


def _own_funds(sheet: Sheet) -> None:
    """Articles 87 and 88 of the Directive."""
    if all(map(sheet.has, ("assets.market_value", "best_estimate.total", "risk_margin"))):
        assets = sheet["assets.market_value"] + sheet["assets.other"] + sheet["assets.intangible"]
        debts = sheet["best_estimate.total"] + sheet["risk_margin"] + sheet["deferred_tax"]
        debts += sheet["liabilities.other"] + sheet["own_funds.foreseeable_dividends"]
        sheet.derive("own_funds.basic", assets - debts)  # subordinated debt counts as own funds
    lower_tiers = sum(sheet[name] for name in _TIERS[1:])
    if sheet.has(_TIERS[0]):
        sheet.derive("own_funds.basic", sheet[_TIERS[0]] + lower_tiers)
    elif sheet.has("own_funds.basic"):
        sheet.figures[_TIERS[0]] = sheet["own_funds.basic"] - lower_tiers
    for name in ("scr", "mcr"):
        if sheet.has(f"{name}.total"):
            _cover(sheet, name, sheet[f"{name}.total"])


def _cover(sheet: Sheet, name: str, requirement: float) -> None:
    limits, eligible = sheet.rules.tier_limits, f"own_funds.eligible_{name}"
    if sheet.has(_TIERS[0]):
        available = Tiers(**{tier: sheet[f"own_funds.{tier}"] for tier in asdict(Tiers())})
        limit = limits.eligible_for_scr if name == "scr" else limits.eligible_for_mcr
        tiers = limit(available, requirement)
        sheet.derive(eligible, tiers.total)
        least = 1.0 - (
            limits.lower_tiers_share_of_scr if name == "scr" else limits.tier2_share_of_mcr
        )
        if tiers.tier1_unrestricted + tiers.tier1_restricted < least * requirement:
            sheet.warnings.append(f"Tier 1 is under {least:.0%} of the {name.upper()}.")
    if sheet.has(eligible) and requirement > 0.0:
        sheet.derive(f"coverage.{name}", sheet[eligible] / requirement)
