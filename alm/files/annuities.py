"""The `annuities` table."""

from dataclasses import replace

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.files.annuitants import Annuitants
from alm.files.annuity_columns import PRICED, USUAL_PROFIT_SHARE
from alm.files.common_columns import row_ids
from alm.files.decrements import Decrements
from alm.files.lives import liability_currencies
from alm.files.obligations import employer_obligations
from alm.files.reinsurers import reinsurer_of
from alm.files.table import Table
from alm.portfolio.annuities import Annuities, Members
from alm.portfolio.settings import Settings
from esg.curves import LONGEST_TERM_YEARS
from liabilities.annuities import SAME_DAY, price_at_start, survival
from liabilities.indexation import LINEAR, Indexation

MOST_INDEXATIONS = 40
"""Each is followed along every path."""


def build_annuities(
    table: Table, settings: Settings, decrements: Decrements, reinsurers: Table
) -> Annuities:
    table.refuse_without("age", given="start_age")
    wait = table.column("start_age", 0.0) - table.column("age", 0.0, matters=False)
    deferred, reversion = wait > SAME_DAY, table.column("reversion", 0.0)
    married = reversion > 0.0
    lives = Annuitants(table, decrements, married, deferred)
    if not table.findings.problems:
        rates = lives.mortality.member
        outliving = (survival(rates.profiles)[:, -1] > 0.01)[rates.profile_of]
        table.warn_where(outliving, f"payments stop after {LONGEST_TERM_YEARS} years.")

    indexation = table.column("indexation", 0.0, object)
    with_profit = indexation == "profit"
    share = table.column("profit_share", with_profit * USUAL_PROFIT_SHARE, matters=with_profit)
    table.refuse_where(
        with_profit != (share > 0.0),
        "profit_share",
        "must be positive when indexation is profit, and only then",
    )
    indexations, indexation_of = _indexations(table, indexation == "inflation")
    capital = table.column("capital", 0.0, object, matters=deferred)
    contribution = table.column("contribution", 0.0, matters=deferred)
    pays = contribution > 0.0
    ceded = table.column("ceded_share", 0.0, matters=len(reinsurers) > 0)
    for name, given in {"capital": capital != 0.0, "contribution": pays}.items():
        table.refuse_where(given & ~deferred, name, "needs a start_age above the age")
        table.refuse_where(given & with_profit, name, "is not covered for annuities with profits")
    table.refuse_where(
        (ceded > 0.0) & with_profit, "ceded_share", "is not covered for annuities with profits"
    )
    table.warn_where(
        pays & ~table.given("may_stop_paying"),
        "the contributions are taken as owed, and bear no lapse risk. Say in may_stop_paying "
        "whether the member may stop them.",
    )
    currencies = liability_currencies(table, settings)
    table.warn_where(
        with_profit & (currencies != settings.currency),
        f"an annuity with profits shares the yield of the {settings.currency} fund, whatever its "
        "currency, so its currency and rate charges can be far out. Value it in a portfolio whose "
        "`currency` is its own.",
        serious=True,
    )
    cost_per_policy = table.column("cost_per_policy", 0.0)
    count = table.column("count", 1.0, matters=cost_per_policy > 0.0)
    amount, nothing = table.column("amount"), np.zeros(len(table))
    rows = Annuities(
        id=row_ids(table),
        amount=amount,
        survivor_amount=nothing,
        # Until the rows are merged, a priced capital stands as its share of the price, negated.
        capital=np.where(capital == PRICED, -amount * _price_factors(table, capital), capital)
        + 0.0,
        contribution=contribution,
        may_stop_paying=table.column("may_stop_paying", False, bool, matters=pays) & pays,
        policy_costs=cost_per_policy * count,
        survivor_costs=nothing,
        obligations=employer_obligations(table, settings.ias19, deferred),
        deferral_years=wait * deferred,
        frequency=table.column("frequency", 1, np.int64),
        in_advance=table.column("payment", False, bool),
        reversion=reversion,
        married_share=table.column("married_share", 1.0, matters=married),
        early_reversion=table.column("early_reversion", False, bool, matters=married & deferred),
        growth=np.array([0.0 if isinstance(kind, str) else kind for kind in indexation]),
        indexation=indexation_of,
        loading=table.column("loading", 0.0),
        expense_rate=table.column("expense_rate", 0.0),
        profit_share=share,
        fee=table.column("fee", 0.0, matters=with_profit),
        technical_rate=table.column("technical_rate", 0.0),
        ceded_share=ceded,
        reinsurer=reinsurer_of(table, ceded, reinsurers, "ceded_share"),
        currency=currencies,
        ages=lives.ages,
        sexes=lives.sexes,
        mortality=lives.mortality,
        pricing_mortality=lives.pricing_mortality,
        turnover_rates=lives.turnover_rates,
        indexations=indexations,
        members=Members(np.arange(len(table)), nothing + 1.0, count),
    )
    merged = replace(rows, capital=rows.capital.astype(np.float64)).merged()
    return merged if table.findings.problems else _with_priced_capitals(merged)


def _price_factors(table: Table, capital: Floats) -> Floats:
    priced = capital == PRICED
    loading = table.column("capital_loading", 0.0, matters=priced)
    table.refuse_where(~priced & (loading > 0.0), "capital_loading", "needs a `priced` capital")
    factors: Floats = 1.0 + loading
    return factors


def _with_priced_capitals(annuities: Annuities) -> Annuities:
    capital, points = annuities.capital.copy(), np.flatnonzero(annuities.capital < 0.0)
    for among, part in annuities.take(points).parts():
        lives = part.lives(part.pricing_mortality, part.last_year)
        reversions = part.reversion * part.married_share
        capital[points[among]] *= -price_at_start(lives, reversions, part.technical_rate)
    return replace(annuities, capital=capital)


def _indexations(table: Table, indexed: Flags) -> tuple[tuple[Indexation, ...], Integers]:
    defaults = Indexation(1.0)._asdict()
    terms = []
    for name, default in defaults.items():
        column = f"indexation_{name}"
        table.refuse_where(table.given(column) & ~indexed, column, "needs indexation by inflation")
        terms.append(np.where(indexed, table.column(column, default, matters=indexed), default))
    share, floor, cap = terms
    table.refuse_where(floor > cap, "indexation_floor", "is above the cap")
    places = {one: place for place, one in enumerate(LINEAR)}
    rules = map(Indexation, (share * indexed).tolist(), floor.tolist(), cap.tolist())
    place_of = np.array([places.setdefault(one, len(places)) for one in rules], dtype=np.int64)
    if len(places) > MOST_INDEXATIONS:
        table.refuse(
            int(np.argmax(place_of == MOST_INDEXATIONS)),
            "indexation",
            f"is one rule too many: there can be {MOST_INDEXATIONS} sets of share, floor and cap",
        )
    return tuple(places), place_of
