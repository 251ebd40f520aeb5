"""The projection of an insurer along paths: the one engine behind every figure."""

from alm.arrays import Floats
from alm.engine.kernel.closing import check_balance, close, wind_up
from alm.engine.kernel.history import note_credited_rate, note_deaths, record, record_noise
from alm.engine.kernel.holdings import YearMarket
from alm.engine.kernel.investing import book_financial_result, earn_and_revalue, rebalance
from alm.engine.kernel.ledger import UNIT_LINKED_FUND, Records, Year, add_up, clear
from alm.engine.kernel.model import Model, Paths, State
from alm.engine.kernel.paying import joined, pay_savings, pay_scheduled, pay_simulated_claims
from alm.engine.kernel.profit_sharing import add_final_bonus, credit_contracts, share_profits
from alm.engine.kernel.savings import Conditions, SavingsState, inflation_lapse_rate
from alm.model.compiled import compiled


def project_paths(
    model: Model,
    opening: State,
    state: State,
    paths: Paths,
    first_path: int,
    records: Records,
    winding_up: bool,
) -> None:
    """Fill `records` for as many paths as they take, from `first_path` on."""
    for row in range(len(records.totals)):
        path, page = first_path + row, row % len(records.ledger)
        years, deflated_gains = records.ledger[page], records.deflated_gains[page]
        clear(records.amounts[page])
        restart(state, opening)
        for year in range(1, model.years + 1):
            # In their last year, with-profit contracts share the gains before assets are sold.
            final = year == model.last_with_profit_year
            last, this, gains = years[year - 1], years[year], deflated_gains[year]
            market = _market(paths, path, year)
            now = _conditions(model, paths, path, year, last, this)
            fund_growth = paths.unit_linked_growth[path, year]
            gains[UNIT_LINKED_FUND] = last["unit_linked_assets"] * (
                market.deflator * fund_growth - market.last_deflator
            )

            # 1. Assets earn
            this["investment_income"] = earn_and_revalue(
                state.holdings, model.investment, market, gains
            )
            # 2. Liabilities pay
            if model.keep_details:
                note_deaths(model, state, year, this)
            annuities = pay_scheduled(model, state, paths.levels[path], market, last, this)
            if len(paths.nonlife):
                pay_simulated_claims(state, paths.nonlife[path, year], now, this)
            with_profit, maturing = pay_savings(model, state, now, fund_growth, last, this)
            with_profit = joined(with_profit, annuities)
            # 3. Rebalance
            rebalance(state.holdings, model.investment, market, 0.0 if final else maturing, this)
            book_financial_result(state.holdings, model.investment, model.tax_rate, last, this)
            # 4. Share profits
            share_profits(model, state, with_profit, now, last, this)
            if model.keep_details:
                note_credited_rate(model, state, this)
            if final:
                add_final_bonus(model, state, market, this)
            credit_contracts(model, state, now, this)
            # 5. Close
            close(state.holdings, model.distribution, model.tax_rate, year, last, this)
            check_balance(state.holdings, model.investment, market, this)
            if model.keep_history:
                record(state, year, market.deflator)
            if paths.noise_weights.size:
                record_noise(state, year, market.deflator, paths.noise_weights[path, year])
        if winding_up:
            last, this = years[model.years], years[model.years + 1]
            wind_up(model, state, paths.final_prices[path], last, this)
            if model.keep_history:
                record(state, model.years + 1, 0.0)
        add_up(records, page, row)


@compiled
def _market(paths: Paths, path: int, year: int) -> YearMarket:
    return YearMarket(
        year=year,
        deflator=paths.deflator[path, year],
        last_deflator=paths.deflator[path, year - 1],
        cash_rate=paths.cash_rate[path, year - 1],
        nominal_prices=paths.nominal_prices[path, year],
        real_prices=paths.real_prices[path, year],
        price_indices=paths.price_index[path],
        equity_growth=paths.equity_growth[path, year],
        property_growth=paths.property_growth[path, year],
        derivative_flows=paths.derivative_flows[path, year],
        derivative_value=paths.derivative_value[path, year],
        opening_floors_value=paths.opening_floors_value[path, year],
        opening_floors_payoff=paths.opening_floors_payoff[path, year],
        new_floors=paths.new_floors[path, year],
        lot_floors=paths.lot_floors[path, year],
    )


@compiled
def _conditions(
    model: Model, paths: Paths, path: int, year: int, last: Year, this: Year
) -> Conditions:
    """Write down the year's market. Policyholders act on what they knew when it began."""
    behaviour, memory = model.behaviour, model.behaviour.inflation_memory
    inflation = paths.price_index[path, year] / last["price_index"] - 1.0
    this["deflator"] = paths.deflator[path, year]
    this["price_index"] = paths.price_index[path, year]
    this["carry"] = (1.0 + paths.cash_rate[path, year - 1]) ** (1.0 - behaviour.time_to_payment)
    this["reference_rate"] = paths.reference_rate[path, year]
    this["smoothed_inflation"] = memory * last["smoothed_inflation"] + (1.0 - memory) * inflation
    return Conditions(
        year=year,
        deflator=this["deflator"],
        price_index=this["price_index"],
        expense_factor=model.expense_factors[year - 1],
        time_to_payment=behaviour.time_to_payment,
        carry=this["carry"],
        expected_rate=paths.reference_rate[path, year - 1] + behaviour.expected_spread,
        inflation_lapse_rate=inflation_lapse_rate(
            behaviour.inflation_points, behaviour.inflation_lapse_rates, last["smoothed_inflation"]
        ),
        by_model_point=model.keep_history,
    )


@compiled
def restart(state: State, opening: State) -> None:
    """The history goes on adding up over paths. Each year's scratch is overwritten."""
    ladders, opening_ladders = state.holdings.ladders, opening.holdings.ladders
    for kind in range(len(ladders.held)):
        _copy(ladders.flows[kind], opening_ladders.flows[kind])
        _copy(ladders.book_run_off[kind], opening_ladders.book_run_off[kind])
    _copy(ladders.floating_principal, opening_ladders.floating_principal)
    _copy(ladders.linker_lots, opening_ladders.linker_lots)
    _copy(ladders.held, opening_ladders.held)
    _copy(state.holdings.market_value, opening.holdings.market_value)
    _copy(state.holdings.derivatives, opening.holdings.derivatives)
    _copy(state.holdings.drifted_weights, opening.holdings.drifted_weights)
    for column in range(len(state.holdings.lines)):
        _copy(state.holdings.lines[column], opening.holdings.lines[column])
    _copy(state.vintages, opening.vintages)
    _restart_savings(state.with_profit_savings, opening.with_profit_savings)
    _restart_savings(state.other_savings, opening.other_savings)
    _copy(state.unit_linked.reserve, opening.unit_linked.reserve)
    _copy(state.unit_linked.strain, opening.unit_linked.strain)
    _copy(state.unit_linked.in_force, opening.unit_linked.in_force)
    _copy(state.unit_linked.guaranteed, opening.unit_linked.guaranteed)
    _copy(state.with_profit_annuities.revaluation, opening.with_profit_annuities.revaluation)


@compiled
def _restart_savings(state: SavingsState, opening: SavingsState) -> None:
    _copy(state.reserve, opening.reserve)
    _copy(state.bonus_reserve, opening.bonus_reserve)
    _copy(state.value, opening.value)
    _copy(state.transfer, opening.transfer)
    _copy(state.in_force, opening.in_force)
    _copy(state.bonus_rate, opening.bonus_rate)


@compiled
def _copy(target: Floats, source: Floats) -> None:
    for position in range(len(target)):
        target[position] = source[position]
