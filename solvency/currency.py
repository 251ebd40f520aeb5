"""Currency risk: Article 188."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from solvency.aggregation import Charge, retained_scenario


@dataclass(frozen=True, kw_only=True)
class CurrencyShocks:
    move: float
    pegged_moves: Mapping[frozenset[str], float]
    # By home currency: the others whose rates may be shocked together with its own.
    joint_rate_shocks: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def size(self, foreign: str, local: str) -> float:
        """The rise or fall of `foreign` against `local`: Art. 188(3) to (5)."""
        return self.pegged_moves.get(frozenset({foreign, local}), self.move)

    def charge(self, net_assets: Mapping[str, float], local: str) -> float:
        """From assets less liabilities in each currency, when both simply move with it."""
        return sum(
            self.size(currency, local) * abs(amount)
            for currency, amount in net_assets.items()
            if currency != local
        )


def currency_charge(scenarios_by_currency: Iterable[Mapping[str, Charge]]) -> Charge:
    """Art. 188(1) and (2): the worse direction for each currency, then their sum."""
    worst = [scenarios[retained_scenario(scenarios)] for scenarios in scenarios_by_currency]
    return Charge(
        gross=float(sum(charge.gross for charge in worst)),
        net=float(sum(charge.net for charge in worst)),
    )
