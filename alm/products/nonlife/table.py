"""From the `nonlife` and `catastrophes` tables, and the triangles, to the lines."""

import math
from collections.abc import Sequence

import numpy as np

from alm.arrays import Floats, Integers
from alm.model.columns import row_ids
from alm.model.schema import Table
from alm.model.settings.core import Settings
from alm.model.subject import Inputs
from alm.products.nonlife.lines import Catastrophes, ClaimsHistory, NonLife
from alm.products.nonlife.schema import CATASTROPHES, NONLIFE, PERILS
from alm.products.reinsurance import REINSURERS, reinsurer_of
from esg.curves import LONGEST_TERM_YEARS
from liabilities import ReservingError, Triangle, estimate_reserve
from liabilities.claims import LargeClaims, NewClaims
from liabilities.reserving.estimate import error_cautions
from liabilities.reserving.reserve import workings_of
from liabilities.reserving.triangle import grid_of
from solvency import RuleSet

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
        on_errors = list(error_cautions(workings_of(reserve)))
        for warning in (*reserve.warnings, *_on_date(triangle, settings)):
            if warning not in on_errors:
                table.warn_where(np.arange(len(table)) == line, warning)
    return claims, pattern, tuple(histories)


def _on_date(triangle: Triangle, settings: Settings) -> list[str]:
    last, today = triangle.valuation_date, settings.valuation_date
    if last is None or abs((last - today).days) <= 1:
        return []
    return [f"the triangle ends on {last}, and is used as if that were {today}."]
