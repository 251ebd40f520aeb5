"""The rate that a fund aims to credit, and what it draws on to get there."""

from enum import StrEnum
from typing import Literal

from alm.model.settings.values import (
    Section,
    SmallRate,
    Term,
)


class CreditingPolicy(StrEnum):
    CONTRACTUAL = "contractual"
    SMOOTHED = "smoothed"
    COMPETITIVE = "competitive"


class ProfitSharingSettings(Section):
    policy: CreditingPolicy = CreditingPolicy.SMOOTHED
    """`contractual` credits what is owed; `smoothed` aims at the target rate, with the
    profit-sharing reserve and unrealised gains; `competitive` also gives up the year's margin."""
    crediting: Literal["by_terms", "same_rate"] = "by_terms"
    """How `smoothed` and `competitive` share out the bonus. `by_terms` applies each contract's
    share and fee to one distributed yield; `same_rate` brings all towards the same rate."""
    expiring_vintage: Literal["first", "on_top"] = "first"
    """Under those policies, the vintage that expires funds the target `first`, so that more of what
    is owed is deposited; or it is credited `on_top` of what is owed up to the target."""
    legal_minimum: bool = True
    """Share at least 85% of the financial and 90% of the technical result."""
    premium_deduction: bool = False
    """The option to keep 4.5% of premiums out of the technical result. It is for term and group
    death cover only, so it changes nothing for savings and annuities, and a warning says so."""
    reference_term: Term = 10
    """Term of the spot rate that sets the target rate and the policyholders' expected rate."""
    target_spread: SmallRate = 0.0
    """Target rate less the reference rate."""
    share_capitalisation_reserve: bool = False
    """Give the capitalisation reserve left at the end to policyholders, not to shareholders."""
