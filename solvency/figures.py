"""From known figures to those that follow, under the flat names that every result uses.

The steps run in the order of this file: provisions, SCR, MCR, own funds. Each works from whichever
of its inputs are known, keeps a figure that is given, and says what it had to assume.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import NamedTuple

from solvency.aggregation import Charge, deferred_tax_adjustment, technical_provisions_adjustment
from solvency.basic_scr import AGREEMENT, ROOT, Sheet, derive_modules, nodes_under
from solvency.minimum_capital import LifeProvisions
from solvency.operational import Volumes
from solvency.own_funds import Tiers
from solvency.rules import RuleSet

LIFE_LINES = tuple(f"best_estimate.{line}" for line in ("savings", "annuities", "cashflows"))
NONLIFE_LINES = ("best_estimate.claims", "best_estimate.premiums")
UNIT_LINKED = "best_estimate.unit_linked"
LINES = (*LIFE_LINES, UNIT_LINKED, *NONLIFE_LINES)
BENEFITS = ("best_estimate.guaranteed", "best_estimate.discretionary")
TOTAL = "best_estimate.total"
RECOVERABLES = tuple(f"recoverables.{line}" for line in ("annuities", "claims", "premiums"))
TIERS = tuple(f"own_funds.{tier.name}" for tier in fields(Tiers))
WITHOUT_CREDIT = "mcr.recoverables_without_credit"
_GUARANTEED, _DISCRETIONARY = BENEFITS
_WITH_PROFITS, _OTHER_LIFE = "mcr.guaranteed_with_profits", "mcr.other_life"
LIFE_BASES = {
    "guaranteed_with_profits": _WITH_PROFITS,
    "discretionary": _DISCRETIONARY,
    "unit_linked": UNIT_LINKED,
    "other": _OTHER_LIFE,
    "capital_at_risk": "mcr.capital_at_risk",
}
_OTHER_ASSETS = ("assets.other", "assets.intangible")
_OTHER_DEBTS = ("deferred_tax", "liabilities.other", "own_funds.foreseeable_dividends")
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


def _completed(known: Mapping[str, float], rules: RuleSet) -> Sheet:
    for name, value in known.items():
        if problem := sign_problem(name, value):
            raise ValueError(f"{name} {problem}")
    sheet = Sheet(dict(known), rules)
    _provisions(sheet)
    derive_modules(sheet)
    _solvency_capital(sheet)
    _minimum_capital(sheet)
    _own_funds(sheet)
    return sheet


def _provisions(sheet: Sheet) -> None:
    if sheet.has(*RECOVERABLES):
        sheet.derive("recoverables.total", sum(sheet[name] for name in RECOVERABLES))
    by_line, by_benefit = (sum(sheet[name] for name in parts) for parts in (LINES, BENEFITS))
    if all(map(sheet.has, BENEFITS)):
        sheet.derive(TOTAL, by_benefit)
        size = sum(abs(sheet[name]) for name in (*LINES, *BENEFITS))
        others = sheet.figures.keys() - {TOTAL, *BENEFITS, *LINES}  # the lines of further products
        by_line += sum(sheet[name] for name in sorted(others) if name.startswith("best_estimate."))
        if all(map(sheet.has, LINES)) and abs(by_line - by_benefit) > AGREEMENT * size:
            sheet.warnings.append(
                f"The lines of the best estimate add up to {by_line:g}, but its guaranteed and "
                f"discretionary parts to {by_benefit:g}."
            )
    elif sheet.has(BENEFITS[0]) and not sheet.has(TOTAL, *LIFE_LINES):
        sheet.assume_zero(*BENEFITS, record=False)
        sheet.derive(TOTAL, by_benefit)
    elif sheet.has(*LIFE_LINES, *NONLIFE_LINES):
        if not sheet.has(TOTAL):
            sheet.assume_zero(*LINES, record=False)
        sheet.derive(TOTAL, by_line)


def _nonlife_provisions(sheet: Sheet) -> float:
    return sum(sheet[name] for name in NONLIFE_LINES)


def _life_provisions(sheet: Sheet) -> float:
    """Without unit-linked business."""
    return sheet[TOTAL] - sheet[UNIT_LINKED] - _nonlife_provisions(sheet)


def _has_nonlife_business(sheet: Sheet) -> bool:
    signs = ("volumes.nonlife_premiums", "scr.gross.nonlife", "scr.gross.health.nslt")
    return any(sheet[name] for name in (*NONLIFE_LINES, *signs))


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
    life, nonlife = _life_provisions(sheet), _nonlife_provisions(sheet)
    bases = ["best_estimate.total", "volumes.life_premiums"]
    if _has_nonlife_business(sheet):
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


def _minimum_capital(sheet: Sheet) -> None:
    rules = sheet.rules.minimum_capital
    _linear_nonlife(sheet)
    _linear_life(sheet)
    linear = sheet["mcr.linear_life"], sheet["mcr.linear_nonlife"]
    floors = sheet["mcr.absolute_floor_life"], sheet["mcr.absolute_floor_nonlife"]
    if sheet.has("mcr.linear_life", "mcr.linear_nonlife"):
        if _life_provisions(sheet) > 0.0 or sheet["scr.gross.life"] > 0.0:
            sheet.assume_zero("mcr.linear_life", record=False)
        if _has_nonlife_business(sheet):
            sheet.assume_zero("mcr.linear_nonlife", record=False)
        sheet.derive("mcr.linear", sum(linear))
    if any(floors):
        if all(linear):
            sheet.assume_zero("mcr.absolute_floor_life", "mcr.absolute_floor_nonlife", record=False)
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


def _linear_nonlife(sheet: Sheet) -> None:
    rules, segments = sheet.rules.minimum_capital, {}
    for name in rules.nonlife_factors:
        provisions, premiums = f"mcr.provisions.{name}", f"mcr.premiums.{name}"
        if sheet.has(provisions, premiums):
            sheet.assume_zero(provisions, premiums, record=False)
            segments[name] = sheet[provisions], sheet[premiums]
    if segments:
        sheet.derive("mcr.linear_nonlife", rules.linear_nonlife(segments))


def _linear_life(sheet: Sheet) -> None:
    has_own_bases = sheet.has(_WITH_PROFITS, _OTHER_LIFE, "mcr.capital_at_risk")
    has_provisions = sheet.has(_GUARANTEED, _DISCRETIONARY, UNIT_LINKED)
    is_known = sheet.has("mcr.linear_life", "mcr.linear", "mcr.total")
    if not has_own_bases and (is_known or not has_provisions):
        return
    if sheet.has(_GUARANTEED):
        _guaranteed_with_profits(sheet)
    unplaced = _life_provisions(sheet) > 0.0 and not sheet.has(_OTHER_LIFE)
    if not sheet.has(_WITH_PROFITS) and (sheet[_DISCRETIONARY] > 0.0 or unplaced):
        if not is_known and (has_own_bases or sheet.has("mcr.linear_nonlife")):
            raise ValueError(f"the life MCR needs {_WITH_PROFITS}, or {_GUARANTEED}")
        return
    sheet.assume_zero(*LIFE_BASES.values(), record=False)
    provisions = LifeProvisions(**{key: sheet[name] for key, name in LIFE_BASES.items()})
    sheet.derive("mcr.linear_life", sheet.rules.minimum_capital.linear_life(provisions))


def _guaranteed_with_profits(sheet: Sheet) -> None:
    """What is guaranteed, less the business that has a factor of its own."""
    rest = sheet[_GUARANTEED] - sheet[UNIT_LINKED] - sheet[_OTHER_LIFE] - _nonlife_provisions(sheet)
    rest -= sheet["recoverables.annuities"] - sheet[WITHOUT_CREDIT]  # the bases of the MCR are net
    if abs(rest) < 1e-12 * abs(sheet[_GUARANTEED]):  # the rounding of equal sums
        rest = 0.0
    if rest < -AGREEMENT * abs(sheet[_GUARANTEED]) and not sheet.has(_WITH_PROFITS):
        sheet.warnings.append(
            f"{_GUARANTEED} is less than the unit-linked, other life and non-life provisions that "
            f"it includes, so {_WITH_PROFITS} is negative and counts as zero."
        )
    sheet.derive(_WITH_PROFITS, rest)


def _own_funds(sheet: Sheet) -> None:
    """Articles 87 and 88 of the Directive."""
    if all(map(sheet.has, ("assets.market_value", "best_estimate.total", "risk_margin"))):
        sheet.assume_zero(*_OTHER_ASSETS, *_OTHER_DEBTS, record=False)
        assets = sheet["assets.market_value"] + sheet["assets.other"] + sheet["assets.intangible"]
        assets += sheet["recoverables.total"]
        debts = sheet["best_estimate.total"] + sheet["risk_margin"] + sheet["deferred_tax"]
        debts += sheet["liabilities.other"] + sheet["own_funds.foreseeable_dividends"]
        sheet.derive("own_funds.basic", assets - debts)  # subordinated debt counts as own funds
    if sheet.has("own_funds.basic"):
        sheet.derive(TIERS[0], sheet["own_funds.basic"] - _lower_tiers(sheet))
    elif sheet.has(TIERS[0]):
        sheet.derive("own_funds.basic", sheet[TIERS[0]] + _lower_tiers(sheet))
    for name in ("scr", "mcr"):
        if sheet.has(f"{name}.total"):
            _cover(sheet, name, sheet[f"{name}.total"])


def _lower_tiers(sheet: Sheet) -> float:
    """Articles 69 to 76: subordinated debt and a net tax asset are never unrestricted tier 1."""
    tax_asset, debt = max(0.0, -sheet["deferred_tax"]), sheet["liabilities.subordinated"]
    if tax_asset > 0.0 and not sheet.has("own_funds.tier3"):
        sheet.derive("own_funds.tier3", tax_asset)
        sheet.warnings.append(
            f"own_funds.tier3 is not given, so it is the deferred tax asset, {tax_asset:g}."
        )
    tier3 = sheet["own_funds.tier3"]
    if tier3 < tax_asset * (1.0 - AGREEMENT) and not sheet.has(TIERS[0]):
        raise ValueError(
            f"own_funds.tier3 is {tier3:g}, but must include the deferred tax asset, {tax_asset:g}"
        )
    total = sum(sheet[name] for name in TIERS[1:])
    if (placed := total - min(tax_asset, tier3)) < debt * (1.0 - AGREEMENT):
        raise ValueError(
            f"liabilities.subordinated is {debt:g}, but the tiers account for {placed:g} of it: "
            "give own_funds.tier1_restricted, own_funds.tier2 or own_funds.tier3"
        )
    return total


def _cover(sheet: Sheet, name: str, requirement: float) -> None:
    limits, eligible = sheet.rules.tier_limits, f"own_funds.eligible_{name}"
    if sheet.has(TIERS[0]):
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
