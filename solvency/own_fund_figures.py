"""Own funds by tier, and the coverage ratios, from whichever figures are known."""

from dataclasses import asdict, fields

from solvency.own_funds import Tiers
from solvency.sheet import AGREEMENT, Sheet

TIERS = tuple(f"own_funds.{tier.name}" for tier in fields(Tiers))
_OTHER_ASSETS = ("assets.other", "assets.intangible")
_OTHER_DEBTS = ("deferred_tax", "liabilities.other", "own_funds.foreseeable_dividends")


def derive_own_funds(sheet: Sheet) -> None:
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
