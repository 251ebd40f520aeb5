"""Step 4 of the year: what with-profit contracts are owed, and what they are credited."""

import numpy as np

from tests.plain.economy import ratio


def legal_minimum(settings, income, technical, premiums, debit, interest):
    """Return the bonus owed by law, and the debit to carry forward."""
    kept = 0.1 * np.maximum(technical, 0)
    if settings.premium_deduction:
        kept = np.minimum(np.maximum(kept, 0.045 * premiums), np.maximum(technical, 0))
    balance = 0.85 * income + technical - kept - debit
    return np.maximum(balance - interest, 0), np.maximum(-balance, 0)


def draw(vintages, wanted):
    """Take up to `wanted`, oldest first. Return what is taken and what is left."""
    older = vintages.cumsum(axis=1) - vintages
    taken = np.clip(wanted[:, None] - older, 0, vintages)
    return taken.sum(axis=1), vintages - taken


def bonus_rates(amount, base, contractual, target):
    """Contractual rates first, up to the target; then the same share of everybody's gap."""
    first = np.minimum(contractual, target)
    first_cost, gap_cost = (base * first).sum(axis=1), (base * (target - first)).sum(axis=1)
    rates = first * np.minimum(ratio(amount, first_cost), 1)[:, None]
    rates += (target - first) * np.clip(ratio(amount - first_cost, gap_cost), 0, 1)[:, None]
    excess = np.maximum(amount - first_cost - gap_cost, 0)
    return rates + ratio(excess, base.sum(axis=1))[:, None]
