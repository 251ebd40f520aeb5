"""The two statutory reserves that assets give rise to. Compiled steps."""

from alm.model.compiled import compiled


@compiled
def capitalised_gains(bond_gains: float, reserve: float, tax_rate: float) -> float:
    """The part of a bond sale result, before tax, that goes to the capitalisation reserve.

    All gains do, and losses until the reserve is empty. The reserve itself moves by this amount
    net of tax (Art. A343-3-1).
    """
    return max(bond_gains, -reserve / (1.0 - tax_rate))


@compiled
def liquidity_risk_reserve(unrealised_loss: float, last_reserve: float) -> float:
    """A third of the net unrealised loss a year, and never more than all of it (Art. R343-5)."""
    loss = max(0.0, unrealised_loss)
    return min(loss, last_reserve + loss / 3.0)
