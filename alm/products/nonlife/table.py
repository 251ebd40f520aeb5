"""The `nonlife` and `catastrophes` tables, and how they and the triangles become lines."""

import math
from collections.abc import Sequence

import numpy as np

from alm.arrays import Floats, Integers
from alm.model import cells
from alm.model.cells import Choice, NameOrRate, Quantity, Rate
from alm.model.columns import ID, USUAL_TRIANGLES, row_ids
from alm.model.interfaces import Inputs
from alm.model.schema import Column, Schema, Table, one_of
from alm.model.settings.core import Settings
from alm.products.nonlife.lines import Catastrophes, ClaimsHistory, NonLife
from alm.products.reinsurance import CEDED_SHARE, REINSURER, REINSURERS, reinsurer_of
from esg.curves import LONGEST_TERM_YEARS
from liabilities import ReservingError, Triangle, estimate_reserve
from liabilities.claims import LargeClaims, NewClaims
from liabilities.reserving.estimate import error_warnings
from liabilities.reserving.reserve import workings_of
from liabilities.reserving.triangle import grid_of
from solvency import RULES_2015, RuleSet
from solvency.basic_scr import children, nodes_under

SEGMENTS = tuple(RULES_2015.minimum_capital.nonlife_factors)
PERILS = {
    node.rpartition(".")[2]: node
    for module in ("nonlife.catastrophe", "health.catastrophe")
    for node in nodes_under(module, RULES_2015)
    if not children(node, RULES_2015)
}
METHODS = ("chain_ladder", "cape_cod", "odp", "gamma", "lognormal")

_EUROPE = ("northern_europe", "western_europe", "eastern_europe", "southern_europe")
_REGIONS = Choice(
    "region",
    {name: number for number, name in enumerate(_EUROPE, start=1)}
    | {str(number): number for number in range(1, 19)},
)
_RATIO = Rate(usual=3.0, highest=10.0)
_SHARE = Rate(usual=0.99)
_CHANGE = Rate(-1.0)
_INFLATION = Rate(-0.1, usual=0.3, highest=1.0)


# fmt: off
NONLIFE = Schema("nonlife", "Non-life and health lines of business. Amounts are gross.", (
    ID,
    Column("segment", Choice.among("segment", SEGMENTS), one_of(SEGMENTS),
           aliases=("line_of_business", "lob", "branche")),
    Column("region", _REGIONS, "Its number in Annex III, from 1 to 18; or `northern_europe`, "
           "`western_europe`, `eastern_europe` or `southern_europe`.", "a single one"),
    Column("triangle", cells.text, "The file of paid claims, in any layout that `alm reserve` "
           "reads. If it holds several triangles, the one named like the id is taken.",
           f"{USUAL_TRIANGLES}.csv or .xlsx"),
    Column("triangle_column", cells.text, "Which column of amounts, if it has several.",
           "the only one"),
    Column("triangle_development", cells.text, "What its developments are, if that is in doubt: "
           "`calendar`, `months`, `quarters`, `years` or `lag`.", "as they show"),
    Column("triangle_unit", Quantity(lowest=1e-9), "1000 for a triangle in thousands.", "1"),
    Column("incremental", cells.flag, "True if the triangle holds each period's payments.",
           "cumulative, unless most rows fall"),
    Column("method", Choice.among("method", METHODS), one_of(METHODS),
           "chain_ladder", ("methode",)),
    Column("tail", NameOrRate(Rate(1.0, usual=10.0, highest=10.0)),
           "A tail factor, or the name of a curve to fit.", "none"),
    Column("claims_reserve", Quantity(), "Your own estimate of the undiscounted payments on past "
           "claims, with inflation as in the past. The triangle then only dates them.",
           "the method's"),
    Column("booked_reserve", Quantity(), "The statutory claims reserve, with handling costs.",
           "the undiscounted estimate", ("psap",)),
    Column("past_inflation", _INFLATION, "The yearly claims inflation that the triangle and the "
           "loss ratio contain. It is taken out, and claims then follow the price index.",
           "inflation stays implicit, and claims follow only its surprises"),
    Column("excess_inflation", _INFLATION, "Future claims inflation over the price index. It "
           "needs `past_inflation`, lest inflation be counted twice.", "0"),
    Column("handling_rate", _SHARE, "Claims-handling costs that are not in the triangle, as a "
           "share of payments.", "0"),
    Column("earned_premiums", Quantity(), "Of the last twelve months.",
           aliases=("primes_acquises",)),
    Column("previous_premiums", Quantity(), "Earned in the twelve months before.", "the same"),
    Column("written_premiums", Quantity(), "Of the last twelve months.", "those earned",
           ("primes_emises",)),
    Column("next_premiums", Quantity(), "To be earned in the next twelve months, new business "
           "included.", "those earned or, if more, the next two columns"),
    Column("unearned_premium", Quantity(), "Received, for cover in the next twelve months.", "0",
           ("ppna",)),
    Column("future_premiums", Quantity(), "Still to be received on existing contracts, for cover "
           "in those months.", "0"),
    Column("later_premiums", Quantity(), "What Article 116(3) adds to the premium volume for cover "
           "after those months. It has no provision.", "0"),
    Column("loss_ratio", _RATIO, "Ultimate claims over premiums, for that cover, with inflation as "
           "in the past.", "required with either", ("ratio_s_p",)),
    Column("expense_ratio", _SHARE, "Administration, over premiums.", "0"),
    Column("acquisition_ratio", _SHARE, "Acquisition costs, over premiums to be received.", "0"),
    Column("refundable", cells.flag, "True if a policyholder who leaves gets the unearned premium "
           "back, which exposes it to the lapse shock.", "false"),
    CEDED_SHARE, REINSURER,
    Column("commission_rate", _SHARE, "Paid by the reinsurer on the premiums that it receives.",
           "0"),
    Column("non_proportional_cover", cells.flag, "True if the line has one. Under the 2027 rules "
           "only then is premium risk cut by 20%.", "true with a `retention`"),
    Column("claim_count", Quantity(lowest=1e-6), "Ordinary claims expected next year. Their mean "
           "size follows from `loss_ratio` and `next_premiums`, less the large claims.",
           "so many that only the frequency varies", ("nombre_de_sinistres",)),
    Column("size_sigma", Quantity(highest=4), "Of the logarithm of one's size.",
           "required with a count"),
    Column("frequency_deviation", _RATIO, "Of a Gamma factor on that count, which makes it "
           "negative binomial.", "0 with a count; else what gives the standard formula's premium "
           "risk"),
    Column("large_count", Quantity(highest=1000), "Large claims expected next year.", "0"),
    Column("large_threshold", Quantity(lowest=1e-9), "Their least size.", "required with a count"),
    Column("large_shape", Quantity(0.1, 20), "Of their Pareto law.", "required with a count"),
    Column("large_maximum", Quantity(), "Their largest size.", "100 times the threshold"),
    Column("retention", Quantity(), "On each large claim, above which an excess-of-loss cover "
           "pays. It comes before the quota share, and follows claims inflation.", "no cover",
           ("priorite",)),
    Column("limit", Quantity(), "The most that it pays on one.", "none", ("portee",)),
    Column("excess_cost", _SHARE, "Its price, as a share of earned premiums.",
           "required with a retention"),
    Column("run_off_deviation", Rate(usual=0.99, highest=3.0), "In a plan, the yearly standard "
           "deviation of the claims still to be paid on its own years, as a share of them.",
           "the triangle's one-year deviation over its reserve", added=True),
    Column("growth", _CHANGE, "For this line.", "`plan.growth`", ("croissance",)),
    Column("tariff", _CHANGE, "For this line.", "`plan.tariff`"),
))
CATASTROPHES = Schema("catastrophes", "The standard formula's catastrophe scenarios. Rows of one "
                      "peril are added up.", (
    Column("peril", Choice("peril", PERILS), one_of(PERILS)),
    Column("loss", Quantity(), "Gross.", aliases=("perte",)),
    Column("recovery", Quantity(), "From all reinsurance, the quota share included, less "
           "reinstatement premiums.", "0"),
    REINSURER,
))
# fmt: on


PLAUSIBLE_RATIO = 3.0
PLAUSIBLE_SIZE = 30.0
_LARGEST_ONLY = [PERILS[name] for name in ("fire", "marine", "aviation")]


def build_nonlife(inputs: Inputs) -> NonLife:
    schemas, settings = (NONLIFE, CATASTROPHES, REINSURERS), inputs.settings
    table, catastrophes, reinsurers = (inputs.tables[schema.name] for schema in schemas)
    ids, indexed = row_ids(table), table.given("past_inflation")
    past = table.column("past_inflation", 0.0)
    excess = table.column("excess_inflation", 0.0, matters=indexed)
    table.refuse_where(
        ~indexed & (excess != 0.0),
        "excess_inflation",
        "needs past_inflation: the triangle already holds some, which would be counted twice",
    )
    unearned, future = (table.column(name, 0.0) for name in ("unearned_premium", "future_premiums"))
    covering = unearned + future > 0.0
    table.refuse_where(
        covering & ~table.given("loss_ratio"), "loss_ratio", "is needed for the cover still to give"
    )
    earned, ceded = table.column("earned_premiums"), table.column("ceded_share", 0.0)
    covered = table.given("retention")
    next_premiums = table.column("next_premiums", np.maximum(earned, unearned + future))
    table.refuse_where(
        next_premiums < (unearned + future) * (1.0 - 1e-9),
        "next_premiums",
        "is less than unearned_premium and future_premiums, which it includes",
    )
    handling = table.column("handling_rate", 0.0)
    claims, pattern, histories = _line_claims(table, settings, inputs.triangles(table, ids))
    inflation = (1.0 + past[:, None]) ** (np.arange(claims.shape[1]) + settings.run.time_to_payment)
    estimated = (claims * inflation).sum(axis=1)
    _check_sizes(table, histories, earned)
    own = _ratio_to(table, "claims_reserve", estimated)
    return NonLife(
        id=ids,
        segment=table.column("segment", dtype=object),
        region=_regions(table),
        claims=claims * own[:, None],
        excess_recoveries=np.zeros_like(claims),
        pattern=pattern,
        histories=histories,
        indexed=indexed,
        past_inflation=past,
        excess_inflation=excess,
        breakeven_factors=np.ones_like(claims),
        handling_rate=handling,
        booked_ratio=_ratio_to(table, "booked_reserve", estimated * own * (1.0 + handling)),
        unearned_premium=unearned,
        future_premiums=future,
        refundable=table.column("refundable", False, bool, matters=unearned > 0.0),
        loss_ratio=table.column("loss_ratio", 0.0, matters=False),
        expense_ratio=table.column("expense_ratio", 0.0, matters=covering),
        acquisition_ratio=table.column("acquisition_ratio", 0.0, matters=future > 0.0),
        earned_premiums=earned,
        previous_premiums=table.column("previous_premiums", earned),
        written_premiums=table.column("written_premiums", earned),
        next_premiums=next_premiums,
        later_premiums=table.column("later_premiums", 0.0),
        ceded_share=ceded,
        reinsurer=reinsurer_of(table, ceded + covered, reinsurers, "ceded_share", "retention"),
        commission_rate=table.column("commission_rate", 0.0, matters=covering & (ceded > 0.0)),
        non_proportional_cover=table.column("non_proportional_cover", covered, bool),
        catastrophes=_catastrophes(catastrophes, table, reinsurers),
        excess_cost=table.column("excess_cost", 0.0, matters=False),
        next_claims=next_claims(table, next_premiums, settings.rule_set),
        run_off_deviation=table.column("run_off_deviation", np.nan, matters=False),
        growth=table.column("growth", np.nan, matters=False),
        tariff=table.column("tariff", np.nan, matters=False),
    )


def _regions(table: Table) -> Integers:
    segments, given = table.column("segment", dtype=object), table.given("region")
    table.refuse_where(
        ~given & np.isin(segments, segments[given]), "region", "is given for others of its segment"
    )
    return table.column("region", 0, np.int64)


def _check_sizes(table: Table, histories: Sequence[ClaimsHistory], earned: Floats) -> None:
    """A triangle in thousands beside premiums in units would leave out nearly all the claims."""
    if len(histories) != len(table):  # some were refused
        return
    yearly = [
        one.unit * grid_of(one.triangle).latest.max() * 12 / one.triangle.origin_months
        for one in histories
    ]
    ratios = np.divide(yearly, earned, out=np.ones(len(table)), where=earned > 0.0)
    table.warn_where(
        (ratios < 1.0 / PLAUSIBLE_SIZE) | (ratios > PLAUSIBLE_SIZE),
        f"a year's claims in the triangle are over {PLAUSIBLE_SIZE:g} times above or below "
        "earned_premiums; check triangle_unit.",
    )


def _ratio_to(table: Table, column: str, estimates: Floats) -> Floats:
    """A user's amount over ours. A wide gap is more often a unit than a judgement."""
    amounts, given = table.column(column, estimates), table.given(column)
    if not table.findings.problems:
        table.refuse_where(
            given & (estimates <= 0.0) & (amounts != estimates),
            column,
            "cannot be spread over the years: the triangle leaves nothing to pay",
        )
    ratios: Floats = np.divide(amounts, estimates, out=np.ones(len(table)), where=estimates > 0.0)
    table.warn_where(
        (ratios < 1.0 / PLAUSIBLE_RATIO) | (ratios > PLAUSIBLE_RATIO),
        f"{column} is over {PLAUSIBLE_RATIO:g} times above or below the triangle's reserve; "
        "check triangle_unit.",
    )
    return ratios


def _catastrophes(table: Table, lines: Table, reinsurers: Table) -> Catastrophes:
    loss, recovery = table.column("loss"), table.column("recovery", 0.0)
    table.refuse_where(recovery > loss, "recovery", "exceeds the loss")
    if len(table) and lines.complete and not len(lines):
        table.findings.refuse(table.file, "needs a `nonlife` table of the lines that it hits")
    if len(lines) and not len(table):
        table.findings.warnings.append(
            "There is no `catastrophes` table, so the catastrophe charges are zero."
        )
    perils = table.column("peril", dtype=object)
    repeated = np.array(
        [np.count_nonzero((perils == one) & (loss > 0.0)) > 1 for one in perils], bool
    )
    table.warn_where(
        repeated & np.isin(perils, _LARGEST_ONLY),
        "these are added up, whereas the law counts only the largest risk under this peril.",
    )
    reinsurer = reinsurer_of(table, recovery, reinsurers, "recovery")
    return Catastrophes(perils, loss, recovery, reinsurer)


USUAL_MAXIMUM = 100.0
"""Of a large claim, in thresholds."""

_NEEDS = {
    "claim_count": ("size_sigma", "loss_ratio"),
    "size_sigma": ("claim_count",),
    "large_count": ("large_threshold", "large_shape", "loss_ratio"),
    **dict.fromkeys(("large_threshold", "large_shape", "large_maximum"), ("large_count",)),
    "retention": ("large_count", "excess_cost"),
    **dict.fromkeys(("limit", "excess_cost"), ("retention",)),
}


def next_claims(table: Table, premiums: Floats, rules: RuleSet) -> tuple[NewClaims | None, ...]:
    for name, needs in _NEEDS.items():
        for needed in needs:
            table.refuse_without(needed, given=name)
    deviations = {
        **rules.nonlife.premium_reserve.deviations,
        **rules.health.premium_reserve.deviations,
    }
    found: list[NewClaims | None] = []
    for line in range(len(table)):
        row = {name: cells[line] for name, cells in table.cells.items() if cells[line] is not None}
        large = _large_claims(row)
        mean = row.get("loss_ratio", 0.0) * float(premiums[line])
        for wrong, column, message in (
            (large.maximum < large.threshold, "large_maximum", "is below the threshold"),
            (large.retention < large.threshold, "retention", "is below the large_threshold"),
            (
                large.mean > mean,
                "large_count",
                f"gives {large.mean:,.0f} of claims a year, more than the loss ratio's {mean:,.0f}",
            ),
        ):
            if wrong:
                table.refuse(line, column, message)
        ordinary = mean - large.mean
        usual = 0.0
        if "claim_count" not in row and ordinary > 0.0:
            variance = (deviations[row["segment"]].premium * float(premiums[line])) ** 2
            usual = (
                math.sqrt(max(0.0, variance - large.number * large.limited_moment(math.inf, 2)))
                / ordinary
            )
        claims = NewClaims(
            ordinary_mean=ordinary,
            count=row.get("claim_count"),
            frequency_deviation=row.get("frequency_deviation", usual),
            size_sigma=row.get("size_sigma", 0.0),
            large=large,
        )
        found.append(claims if "loss_ratio" in row else None)
    return tuple(found)


def _large_claims(row: dict[str, float]) -> LargeClaims:
    if not {"large_count", "large_threshold", "large_shape"} <= set(row):
        return LargeClaims()
    return LargeClaims(
        number=row["large_count"],
        threshold=row["large_threshold"],
        shape=row["large_shape"],
        maximum=row.get("large_maximum", USUAL_MAXIMUM * row["large_threshold"]),
        retention=row.get("retention", math.inf),
        limit=row.get("limit", math.inf),
    )


def _line_claims(
    table: Table, settings: Settings, triangles: Sequence[Triangle | None]
) -> tuple[Floats, Floats, tuple[ClaimsHistory, ...]]:
    """The payments on past claims and the pattern of new ones, shape (line, year)."""
    claims, pattern = np.zeros((2, len(table), LONGEST_TERM_YEARS))
    methods = table.column("method", "chain_ladder", object)
    tails = table.column("tail", 1.0, object)
    units, histories = table.column("triangle_unit", 1.0), []
    for line, triangle in enumerate(triangles):
        if triangle is None:
            continue
        grid = grid_of(triangle)
        if grid.running.any() and table.cells["claims_reserve"][line] is None:
            table.refuse(
                line,
                "triangle",
                f"origin {grid.named_origins(grid.running)} is not over, so its reserve "
                "would hold claims that the premium provision counts too. Use shorter origins, or "
                "give claims_reserve",
            )
        try:
            if (past := table.cells["past_inflation"][line]) is not None:
                triangle = triangle.restated(past)
            reserve = estimate_reserve(triangle, methods[line], tail=tails[line])
        except ReservingError as error:
            table.refuse(line, "triangle", str(error))
            continue
        payments, shares = reserve.payments_by_year * units[line], reserve.pattern_by_year
        if max(payments.size, shares.size) >= LONGEST_TERM_YEARS:
            table.refuse(line, "tail", f"goes on for {LONGEST_TERM_YEARS} years or more")
            continue
        claims[line, : payments.size], pattern[line, : shares.size] = payments, shares
        histories.append(ClaimsHistory(triangle, tails[line], units[line]))
        on_errors = list(error_warnings(workings_of(reserve)))
        for warning in (*reserve.warnings, *_on_date(triangle, settings)):
            if warning not in on_errors:
                table.warn_where(np.arange(len(table)) == line, warning)
    return claims, pattern, tuple(histories)


def _on_date(triangle: Triangle, settings: Settings) -> list[str]:
    last, today = triangle.valuation_date, settings.valuation_date
    if last is None or abs((last - today).days) <= 1:
        return []
    return [f"the triangle ends on {last}, and is used as if that were {today}."]
