"""The volatility adjustment, the rate shocks and the regions of the 2027 rules, in each command."""

import pandas as pd
import pytest
from pytest import approx

from alm.studies.business_plan import orsa
from alm.studies.business_plan.business import Business
from solvency import Direction
from tests.insurers import NO_VOLATILITY, command, json_of, set_options

CASH = "class,market_value,rating\ncash,2000,AA"
KEY = "market.adjustment_2027"
TERMS = (1, 5, 10, 20, 30, 60)
NEGATIVE_CURVE = "maturity,rate\n" + "".join(
    f"{term},-0.008\n" for term in (*range(1, 11), 12, 15, 20, 25, 30, 40, 50)
)
SHOCKED = {  # that curve with 34 bp, by the steps of EIOPA's workbook
    "down": (-0.011610864, -0.00854046, -0.00753706, -0.0056306, -0.0005974373371, 0.0135764441),
    "up": (0.011948968, 0.00761428, 0.00350034, 0.00219592, 0.005195501487, 0.01788535444),
}


def reference_portfolio(name, government_share, government, corporate):
    """Each spread is at its long-term average, so 70% and 50% of them are left."""
    keys = {"government_share": government_share, "corporate_share": 1 - government_share}
    for kind, spread in (("government", government), ("corporate", corporate)):
        keys |= {f"{kind}_spread": spread, f"{kind}_average_spread": spread}
    return {f"{KEY}.{name}.{key}": value for key, value in keys.items()}


SENSITIVITIES = {f"{KEY}.asset_sensitivity": 80, f"{KEY}.liability_sensitivity": 100}
EURO = reference_portfolio("currency", 0.5, 0.008, 0.016)  # 68 bp
COUNTRY = reference_portfolio("country", 0.75, 0.02, 0.028)  # 140 bp
PUBLISHED_EURO = {f"{KEY}.currency.risk_corrected_spread": 0.0068}
PUBLISHED_COUNTRY = {f"{KEY}.country.risk_corrected_spread": 0.014}
DEBT = {f"{KEY}.country.debt_share": 0.5}


@pytest.fixture
def small(insurer):
    insurer.set(NO_VOLATILITY | {"rules": 2027, "run.scenarios": 16, "run.horizon": 12})
    return insurer.tables(assets=CASH, cashflows="year,amount\n10,1000")


@pytest.fixture
def on_negative_rates(small):
    small.set({"market.volatility_adjustment": 0.0034})
    return small.tables(curve=NEGATIVE_CURVE, cashflows="year,amount\n1,1000")


def exported(insurer, folder, *options):
    options = (*set_options(insurer.settings), *options, "--out", folder, "--export", "csv")
    json_of("scenarios", insurer.folder, *options)
    return folder / "scenarios.csv"


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        (EURO, 0.0046),  # 0.85 x 0.8 x 68
        (EURO | COUNTRY | DEBT, 0.0058),  # 0.85 x 0.8 x (68 + (140 - 1.3 x 68) / 3)
        (PUBLISHED_EURO | PUBLISHED_COUNTRY | DEBT, 0.0058),
    ],
)
def test_the_adjustment_is_in_whole_basis_points(small, inputs, expected):
    result = small.set(SENSITIVITIES | inputs).result()
    assert result["figures"]["volatility_adjustment"] == expected
    assert result["figures"]["best_estimate.total"] == approx(1000 / (1.03 * (1 + expected)) ** 10)
    assert not any("debt_share" in warning for warning in result["warnings"])


def test_a_missing_share_of_debt_is_serious_where_it_raises_the_adjustment(small):
    result = small.set(SENSITIVITIES | EURO | COUNTRY).result()
    assert result["figures"]["volatility_adjustment"] == 0.0081
    (warning,) = result["run"]["serious"]
    assert "country.debt_share is not given" in warning
    assert "35 bp" in warning

    result = small.set(reference_portfolio("country", 0.5, 0.008, 0.016)).result()
    assert result["figures"]["volatility_adjustment"] == 0.0046
    assert not result["run"]["serious"]
    assert any("debt_share" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        (EURO | PUBLISHED_EURO, "has both risk_corrected_spread and government_share"),
        (EURO | PUBLISHED_COUNTRY, "country: needs debt_share"),
        (EURO | DEBT, "country: needs risk_corrected_spread, or else government_share"),
        (EURO | {f"{KEY}.currency.debt_share": 0.5}, "unknown key"),
        (EURO | {f"{KEY}.currency.corporate_share": 0.6}, "add up to more than 1"),
    ],
)
def test_refusals(small, inputs, expected):
    (problem,) = small.set(SENSITIVITIES | inputs).problems()
    assert expected in problem


@pytest.mark.parametrize("way", SHOCKED)
def test_the_adjustment_enters_a_shocked_curve_before_the_floor(on_negative_rates, way):
    options = (
        "--shock",
        way,
        *set_options({"rules": 2027, "market.volatility_adjustment": 0.0034}),
    )
    figures = json_of("curve", on_negative_rates.folder / "curve.csv", *options)["figures"]
    assert [figures[f"spot.{term}"] for term in TERMS] == approx(SHOCKED[way], abs=1e-10)


def test_the_floor_holds_for_the_curve_with_the_adjustment(on_negative_rates):
    options = set_options({"rules": 2027, "market.volatility_adjustment": 0.001})
    curve = on_negative_rates.folder / "curve.csv"
    assert json_of("curve", curve, "--shock", "down", *options)["figures"]["spot.1"] == -0.0125


def test_a_run_takes_that_curve(on_negative_rates):
    loss = 1000 / (1 + SHOCKED["down"][0]) - 1000 / (0.992 * 1.0034)
    assert on_negative_rates.figures()["scr.net.market.interest_down"] == approx(loss)


def test_shocked_scenarios_start_from_that_curve(on_negative_rates, tmp_path):
    exported(on_negative_rates, tmp_path / "down", "--shock", "down")
    fans = pd.read_csv(tmp_path / "down" / "fans.csv").set_index(["series", "year"])
    assert fans.loc[("deflator", 1), "mean"] == approx(1 / (1 + SHOCKED["down"][0]))


def test_a_later_year_of_a_plan_takes_it_too(on_negative_rates):
    business = Business.of(on_negative_rates.load())
    (later,) = orsa.stress_year_ends(business, orsa.NO_STRESS, years=1)
    fallen = later.market.basic.spot_annual(1) * (1 - 0.58) - 0.0116
    down = later.market.after_rate_shock(later.rules, Direction.DOWN, later.settings.market)
    assert down.basic.spot_annual(1) == approx(-0.0125)
    assert down.adjusted.spot_annual(1) == approx((1 + fallen) * 1.0034 - 1)


def test_a_set_with_the_adjustment_added_after_the_floor_still_runs(on_negative_rates, tmp_path):
    insurer = on_negative_rates
    sets = {"base": exported(insurer, tmp_path / "base")}
    sets["down"] = exported(insurer, tmp_path / "down", "--shock", "down")

    def spots(*options):
        result = json_of("curve", insurer.folder / "curve.csv", "--rules", 2027, *options)
        return pd.DataFrame(result["tables"]["curve"]).set_index("maturity")

    effect = spots("--set", "market.volatility_adjustment=0.0034") - spots()
    (spots("--shock", "down") + effect).to_csv(tmp_path / "former.csv")
    as_given = {"rules": 2015, "market.curve": tmp_path / "former.csv"}
    as_given["market.volatility_adjustment"] = 0
    former = exported(insurer, tmp_path / "former", *set_options(as_given))

    insurer.set({f"esg.imported.{name}": path for name, path in sets.items()})
    assert not insurer.result()["run"]["serious"]
    (warning,) = insurer.set({"esg.imported.down": former}).result()["run"]["serious"]
    assert "esg.imported.down starts from another curve" in warning
    assert "24.8 bp apart at 1 years" in warning
    assert command("run", insurer.folder, *set_options(insurer.settings), "--strict").exit_code == 2
    (problem,) = insurer.set({"esg.imported.down": sets["base"]}).problems()
    assert "another curve" in problem


@pytest.mark.parametrize(("rules", "factor"), [(2015, 1.0), (2027, 0.6**2 + 0.4**2)])
def test_non_proportional_property_diversifies_from_2027(small, rules, factor):
    small.set({"rules": rules}).tables(
        paid="origin,12,24,36\n2023,600,900,1000\n2024,660,990,\n2025,720,,",
        nonlife="""
        id,segment,region,triangle,claims_reserve,earned_premiums
        north,np_property,1,paid.csv,0,600000
        west,np_property,2,paid.csv,0,400000""",
    )
    expected = 3 * 0.17 * 1_000_000 * (0.75 + 0.25 * factor)  # 510,000 and 448,800
    assert small.figures()["scr.gross.nonlife.premium_reserve"] == approx(expected)
