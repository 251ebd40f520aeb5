"""A year of equities, property and funds, which are booked at cost (Art. R343-10).

Compiled steps. Each takes some lines: those of one class, or all.
"""

from alm.engine.kernel.holdings import CostLines, InvestmentRules
from alm.model.compiled import compiled


@compiled
def lines_of(lines: CostLines, kind: int, rules: InvestmentRules) -> CostLines:
    first, stop = rules.first_line[kind], rules.first_line[kind + 1]
    return CostLines(
        lines.market_value[first:stop], lines.cost[first:stop], lines.impairment[first:stop]
    )


@compiled
def totals(lines: CostLines) -> tuple[float, float]:
    """Market value, and book value net of impairment."""
    market_value = book_value = 0.0
    for line in range(len(lines.cost)):
        market_value += lines.market_value[line]
        book_value += lines.cost[line] - lines.impairment[line]
    return market_value, book_value


@compiled
def earn(lines: CostLines, growth: float, income_yield: float) -> tuple[float, float]:
    """Follow the total-return index, less the income paid out. Return value and income.

    A holding cannot pay out more than it is then worth.
    """
    paid_out = min(income_yield, growth)
    opening = 0.0
    for line in range(len(lines.cost)):
        opening += lines.market_value[line]
        lines.market_value[line] *= growth - paid_out
    return opening * (growth - paid_out), opening * paid_out


@compiled
def sell(lines: CostLines, share: float) -> float:
    """Sell the same share of every line. Return the gain over net book value."""
    gain = 0.0
    for line in range(len(lines.cost)):
        gain += share * (lines.market_value[line] - lines.cost[line] + lines.impairment[line])
        lines.market_value[line] *= 1.0 - share
        lines.cost[line] *= 1.0 - share
        lines.impairment[line] *= 1.0 - share
    return gain


@compiled
def buy(lines: CostLines, amount: float, market_value: float) -> None:
    """Add to every line in proportion to its value or, if nothing is held, to the spare line."""
    if market_value <= 0.0:
        lines.market_value[-1] += amount
        lines.cost[-1] += amount
        return
    for line in range(len(lines.cost)):
        bought = amount * (lines.market_value[line] / market_value)
        lines.market_value[line] += bought
        lines.cost[line] += bought


@compiled
def impair(lines: CostLines, threshold: float) -> float:
    """Write down to market value each line that is far enough below cost. Return the charge.

    Earlier write-downs are reversed when a line recovers (ANC regulation 2015-11).
    """
    charge = 0.0
    for line in range(len(lines.cost)):
        value, cost = lines.market_value[line], lines.cost[line]
        impairment = (value < (1.0 - threshold) * cost) * (cost - value)
        charge += impairment - lines.impairment[line]
        lines.impairment[line] = impairment
    return charge


@compiled
def realise_gains(lines: CostLines, amount: float) -> None:
    """Sell and buy back the same share of every line that stands at a gain."""
    unrealised = 0.0
    for line in range(len(lines.cost)):
        unrealised += max(0.0, lines.market_value[line] - lines.cost[line])
    if unrealised > 0.0:
        share = amount / unrealised
        for line in range(len(lines.cost)):
            lines.cost[line] += share * max(0.0, lines.market_value[line] - lines.cost[line])
