"""The two adjustments for loss-absorbing capacity, and the deferred tax that the second uses."""

from solvency.aggregation import Charge


def technical_provisions_adjustment(bscr: Charge, discretionary_benefits: float) -> float:
    """Art. 206(1). The cap applies once, here.

    >>> technical_provisions_adjustment(Charge(gross=500.0, net=300.0), 150.0)
    -150.0
    """
    return 0.0 - max(0.0, min(bscr.gross - bscr.net, discretionary_benefits))


def recognised_deferred_tax(net_liability: float, justified_future_tax: float) -> float:
    """Art. 15(3): a net asset (a negative figure) counts only against probable future tax."""
    return max(net_liability, 0.0 - justified_future_tax)


def deferred_tax_adjustment(
    loss: float, *, tax_rate: float, deferred_tax: float, justified_future_tax: float = 0.0
) -> float:
    """Art. 207, for an instant `loss` of BSCR + adjustment for provisions + operational risk.

    `deferred_tax` is the recognised net liability. An asset that is already on the balance sheet
    has used up that much of the justified future tax.

    >>> deferred_tax_adjustment(100.0, tax_rate=0.25, deferred_tax=10.0)
    -10.0
    """
    return 0.0 - min(tax_rate * loss, max(0.0, deferred_tax + justified_future_tax))
