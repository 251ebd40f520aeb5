"""The columns of the `nonlife` and `catastrophes` tables."""

from alm.model import cells
from alm.model.cells import Choice, NameOrRate, Quantity, Rate
from alm.model.columns import ID
from alm.model.schema import Column, Schema, one_of
from alm.products.reinsurance import CEDED_SHARE, REINSURER
from solvency import RULES_2015
from solvency.basic_scr import children, nodes_under

SEGMENTS = tuple(RULES_2015.minimum_capital.nonlife_factors)
PERILS = {
    node.rpartition(".")[2]: node
    for module in ("nonlife.catastrophe", "health.catastrophe")
    for node in nodes_under(module, RULES_2015)
    if not children(node, RULES_2015)
}
METHODS = ("chain_ladder", "cape_cod", "odp", "gamma", "lognormal")
USUAL_TRIANGLES = "triangles"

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
