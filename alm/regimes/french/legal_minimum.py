"""The least that policyholders must get of the year's results. Compiled steps."""

from alm.model.compiled import compiled

LEGAL_FINANCIAL_SHARE = 0.85  # Code des assurances, Art. A132-11
LEGAL_TECHNICAL_SHARE = 0.90


@compiled
def profit_sharing_balance(
    financial_result: float, income_share: float, technical_result: float, carried_debit: float
) -> float:
    """The balance of the profit-sharing account: Art. A132-11 to A132-14.

    The legal minimum is this balance, less the interest already credited. `income_share` is the
    with-profit business's part of the company's financial result.

    A technical loss enters in full. The insurer's option to keep 4.5% of premiums is for term and
    group death cover only (categories 3 and 6 of Art. A344-2), and none of that is in the pool.
    """
    kept = (1.0 - LEGAL_TECHNICAL_SHARE) * max(0.0, technical_result)
    financial = LEGAL_FINANCIAL_SHARE * income_share * financial_result
    return financial + technical_result - kept - carried_debit
