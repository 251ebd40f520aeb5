"""The required margin of the regime that Solvency II replaced, for comparison."""

PROVISION_FACTOR = 0.04
UNIT_LINKED_FACTOR = 0.01
CAPITAL_AT_RISK_FACTOR = 0.003
LEAST_RETAINED_PROVISIONS = 0.85
LEAST_RETAINED_CAPITAL = 0.5


def life_margin(
    *,
    provisions: float,
    net_provisions: float,
    unit_linked: float = 0.0,
    capital_at_risk: float = 0.0,
    net_capital_at_risk: float = 0.0,
) -> float:
    """Article 28 of Directive 2002/83/EC, on statutory provisions.

    `unit_linked` are those on which the insurer bears no investment risk.

    >>> round(life_margin(provisions=100.0, net_provisions=90.0), 6)
    3.6
    """
    on_provisions = max(0.0, net_provisions, LEAST_RETAINED_PROVISIONS * provisions)
    at_risk = max(net_capital_at_risk, LEAST_RETAINED_CAPITAL * capital_at_risk)
    return (
        PROVISION_FACTOR * on_provisions
        + UNIT_LINKED_FACTOR * unit_linked
        + CAPITAL_AT_RISK_FACTOR * at_risk
    )
