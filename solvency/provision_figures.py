"""The best estimate from whichever of its parts are known."""

from solvency.sheet import AGREEMENT, Sheet

LIFE_LINES = tuple(f"best_estimate.{line}" for line in ("savings", "annuities", "cashflows"))
NONLIFE_LINES = ("best_estimate.claims", "best_estimate.premiums")
UNIT_LINKED = "best_estimate.unit_linked"
LINES = (*LIFE_LINES, UNIT_LINKED, *NONLIFE_LINES)
BENEFITS = ("best_estimate.guaranteed", "best_estimate.discretionary")
TOTAL = "best_estimate.total"
RECOVERABLES = tuple(f"recoverables.{line}" for line in ("annuities", "claims", "premiums"))


def derive_provisions(sheet: Sheet) -> None:
    if sheet.has(*RECOVERABLES):
        sheet.derive("recoverables.total", sum(sheet[name] for name in RECOVERABLES))
    by_line, by_benefit = (sum(sheet[name] for name in parts) for parts in (LINES, BENEFITS))
    if all(map(sheet.has, BENEFITS)):
        sheet.derive(TOTAL, by_benefit)
        size = sum(abs(sheet[name]) for name in (*LINES, *BENEFITS))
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


def nonlife_provisions(sheet: Sheet) -> float:
    return sum(sheet[name] for name in NONLIFE_LINES)


def life_provisions(sheet: Sheet) -> float:
    """Without unit-linked business."""
    return sheet[TOTAL] - sheet[UNIT_LINKED] - nonlife_provisions(sheet)


def has_nonlife_business(sheet: Sheet) -> bool:
    signs = ("volumes.nonlife_premiums", "scr.gross.nonlife", "scr.gross.health.nslt")
    return any(sheet[name] for name in (*NONLIFE_LINES, *signs))
