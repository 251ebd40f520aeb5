"""The MCR from whichever of its bases are known."""

from solvency.minimum_capital import LifeProvisions
from solvency.provision_figures import (
    UNIT_LINKED,
    has_nonlife_business,
    life_provisions,
    nonlife_provisions,
)
from solvency.sheet import AGREEMENT, Sheet

_WITH_PROFITS, _OTHER_LIFE = "mcr.guaranteed_with_profits", "mcr.other_life"
_GUARANTEED, _DISCRETIONARY = "best_estimate.guaranteed", "best_estimate.discretionary"
WITHOUT_CREDIT = "mcr.recoverables_without_credit"
LIFE_BASES = {
    "guaranteed_with_profits": _WITH_PROFITS,
    "discretionary": _DISCRETIONARY,
    "unit_linked": UNIT_LINKED,
    "other": _OTHER_LIFE,
    "capital_at_risk": "mcr.capital_at_risk",
}


def derive_minimum_capital(sheet: Sheet) -> None:
    rules = sheet.rules.minimum_capital
    _linear_nonlife(sheet)
    _linear_life(sheet)
    linear = sheet["mcr.linear_life"], sheet["mcr.linear_nonlife"]
    floors = sheet["mcr.absolute_floor_life"], sheet["mcr.absolute_floor_nonlife"]
    if sheet.has("mcr.linear_life", "mcr.linear_nonlife"):
        if life_provisions(sheet) > 0.0 or sheet["scr.gross.life"] > 0.0:
            sheet.assume_zero("mcr.linear_life", record=False)
        if has_nonlife_business(sheet):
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
    unplaced = life_provisions(sheet) > 0.0 and not sheet.has(_OTHER_LIFE)
    if not sheet.has(_WITH_PROFITS) and (sheet[_DISCRETIONARY] > 0.0 or unplaced):
        if not is_known and (has_own_bases or sheet.has("mcr.linear_nonlife")):
            raise ValueError(f"the life MCR needs {_WITH_PROFITS}, or {_GUARANTEED}")
        return
    sheet.assume_zero(*LIFE_BASES.values(), record=False)
    provisions = LifeProvisions(**{key: sheet[name] for key, name in LIFE_BASES.items()})
    sheet.derive("mcr.linear_life", sheet.rules.minimum_capital.linear_life(provisions))


def _guaranteed_with_profits(sheet: Sheet) -> None:
    """What is guaranteed, less the business that has a factor of its own."""
    rest = sheet[_GUARANTEED] - sheet[UNIT_LINKED] - sheet[_OTHER_LIFE] - nonlife_provisions(sheet)
    rest -= sheet["recoverables.annuities"] - sheet[WITHOUT_CREDIT]  # the bases of the MCR are net
    if abs(rest) < 1e-12 * abs(sheet[_GUARANTEED]):  # the rounding of equal sums
        rest = 0.0
    if rest < -AGREEMENT * abs(sheet[_GUARANTEED]) and not sheet.has(_WITH_PROFITS):
        sheet.warnings.append(
            f"{_GUARANTEED} is less than the unit-linked, other life and non-life provisions that "
            f"it includes, so {_WITH_PROFITS} is negative and counts as zero."
        )
    sheet.derive(_WITH_PROFITS, rest)
