"""A year of one class of bonds, at market value and at amortised cost. Compiled steps."""

from alm.arrays import Floats
from alm.engine.kernel.holdings import InvestmentRules, Ladders, YearMarket
from alm.model.assets import FLOATERS, LINKERS
from alm.model.compiled import compiled, total


@compiled
def _ahead(market: YearMarket) -> slice:
    """The rungs after this year, as far as any bond reaches."""
    return slice(market.year + 1, market.year + len(market.nominal_prices))


@compiled
def _sum_ahead(ladder: Floats, market: YearMarket) -> float:
    return total(ladder[_ahead(market)])


@compiled
def _dot(amounts: Floats, prices: Floats) -> float:
    value = 0.0
    for rung in range(len(amounts)):
        value += amounts[rung] * prices[rung]
    return value


@compiled
def _worth(amounts: Floats, prices: Floats, discounts: Floats) -> float:
    value = 0.0
    for rung in range(len(amounts)):
        value += amounts[rung] * prices[rung] * discounts[rung]
    return value


@compiled
def _scale(rungs: Floats, factor: float) -> None:
    for rung in range(len(rungs)):
        rungs[rung] *= factor


@compiled
def _indexation(kind: int, market: YearMarket) -> float:
    index: float = market.price_indices[market.year]
    return index if kind == LINKERS else 1.0


@compiled
def book_value(ladders: Ladders, kind: int, market: YearMarket) -> float:
    """Amortised cost (Art. R343-9); for linkers, real amortised cost times the index."""
    return _sum_ahead(ladders.book_run_off[kind], market) * _indexation(kind, market)


@compiled
def market_value(ladders: Ladders, kind: int, rules: InvestmentRules, market: YearMarket) -> float:
    flows = ladders.flows[kind][_ahead(market)]
    prices = market.real_prices if kind == LINKERS else market.nominal_prices
    discounts = rules.spread_discounts[kind]
    value = _worth(flows, prices[1:], discounts[1:])
    if len(rules.spread_gaps):
        value -= ladders.held[kind] * _dot(rules.spread_gaps[kind, market.year], prices)
    value *= _indexation(kind, market)
    if kind == FLOATERS:
        value += _dot(ladders.floating_principal[_ahead(market)], discounts[1:])
    if kind == LINKERS:
        value += ladders.held[kind] * market.opening_floors_value
        for age in range(min(market.year, len(market.lot_floors))):
            value += ladders.linker_lots[market.year - age] * market.lot_floors[age]
    return value


@compiled
def _floor_payoffs(ladders: Ladders, rules: InvestmentRules, market: YearMarket) -> float:
    """What it takes to repay this year's maturing linkers at their original par."""
    payoff: float = ladders.held[LINKERS] * market.opening_floors_payoff
    for position in range(len(rules.terms)):
        issued = market.year - rules.terms[position]
        if issued > 0:
            ratio = market.price_indices[market.year] / market.price_indices[issued]
            nominal = ladders.linker_lots[issued] * rules.term_weights[position]
            payoff += nominal * max(0.0, 1.0 - ratio)
    return payoff


@compiled
def collect(
    ladders: Ladders, kind: int, rules: InvestmentRules, market: YearMarket
) -> tuple[float, float]:
    """Cash received this year, and book income: coupons, amortisation and indexation."""
    year, index = market.year, _indexation(kind, market)
    received = ladders.flows[kind, year] * index
    run_off = ladders.book_run_off[kind, year]
    indexation = 0.0
    if kind == FLOATERS:
        repaid = ladders.floating_principal[year]
        outstanding = repaid + _sum_ahead(ladders.floating_principal, market)
        received += repaid + outstanding * market.cash_rate
    if kind == LINKERS:
        received += _floor_payoffs(ladders, rules, market)
        real_book = run_off + _sum_ahead(ladders.book_run_off[kind], market)
        indexation = real_book * (index - market.price_indices[year - 1])
    return received, received - run_off * index + indexation


@compiled
def sell(ladders: Ladders, kind: int, share: float, market: YearMarket) -> None:
    kept = 1.0 - share
    _scale(ladders.flows[kind][_ahead(market)], kept)
    _scale(ladders.book_run_off[kind][_ahead(market)], kept)
    ladders.held[kind] *= kept
    if kind == FLOATERS:
        _scale(ladders.floating_principal[_ahead(market)], kept)
    if kind == LINKERS:
        _scale(ladders.linker_lots[: market.year], kept)


@compiled
def buy(
    ladders: Ladders, kind: int, amount: float, rules: InvestmentRules, market: YearMarket
) -> None:
    """Buy new bonds at par on the maturity mix. A linker's coupon pays for its floor."""
    flows = ladders.flows[kind][_ahead(market)]
    prices = (market.real_prices if kind == LINKERS else market.nominal_prices)[1:]
    discounts = rules.spread_discounts[kind, 1:]
    for position in range(len(rules.terms)):
        term, spent = rules.terms[position], amount * rules.term_weights[position]
        nominal, redemption = spent / _indexation(kind, market), discounts[term - 1]
        if kind == FLOATERS:  # its coupon is the margin
            ladders.floating_principal[market.year + term] += nominal
        else:
            flows[term - 1] += nominal
            redemption *= prices[term - 1]
        floor = market.new_floors[position] if kind == LINKERS else 0.0
        coupon = (1.0 - redemption - floor) / _dot(discounts[:term], prices)
        for rung in range(term):
            flows[rung] += nominal * coupon
        ladders.book_run_off[kind, market.year + term] += nominal
        ladders.bought[kind, position] = spent
        ladders.bought_coupons[kind, position] = coupon
    if kind == LINKERS:
        ladders.linker_lots[market.year] = amount
