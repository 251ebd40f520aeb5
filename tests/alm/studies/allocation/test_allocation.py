import csv

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy.stats import norm

import alm
from alm.io.optimum import write_copy
from alm.model.assets import AssetClass
from alm.model.settings.studies import AllocationSettings
from alm.studies.allocation.markowitz import least_variance, moments
from alm.studies.allocation.universe import Listed, OneYear, Universe
from tests.insurers import NO_VOLATILITY, Insurer, command, json_of, set_options
from tests.studies import FEW_PATHS, charts_of, saver, study, zero_coupon

SMALL = {"allocation.scenarios": 1024, "allocation.frontier_points": 0}


def test_markowitz_gives_the_reference_frontier(reference):
    folder = reference / "reference" / "amewunu-dabre-2014"
    inputs, expected = (
        list(csv.DictReader((folder / f"frontier_{name}.csv").read_text().splitlines()))
        for name in ("inputs", "expected")
    )
    names = [row["asset"] for row in inputs]

    def columns(*keys):
        return np.array([[float(row[key]) for key in keys] for row in inputs])

    means, volatilities = columns("mean", "volatility").T
    covariances = columns(*(f"corr_{name}" for name in names)) * np.outer(
        volatilities, volatilities
    )
    assert len(expected) == 5
    for row in expected:
        target = None if row["target"] == "min_variance" else float(row["target"])
        weights = least_variance(means, covariances, columns("min_weight", "max_weight"), target)
        assert weights == approx([float(row[name]) for name in names], abs=2e-6)
        assert np.sqrt(weights @ covariances @ weights) == approx(
            float(row["volatility"]), abs=1e-6
        )


def test_markowitz_without_binding_bounds_is_the_closed_form():
    means, volatilities = np.array([0.03, 0.05, 0.08]), np.array([0.04, 0.1, 0.2])
    covariances = (0.8 * np.eye(3) + 0.2) * np.outer(volatilities, volatilities)
    sides = np.column_stack([np.ones(3), means])
    solved = np.linalg.solve(covariances, sides)
    expected = solved @ np.linalg.solve(sides.T @ solved, [1.0, 0.05])
    assert least_variance(means, covariances, np.array([[0, 1]] * 3), 0.05) == approx(expected)


def test_the_market_model_and_the_capm():
    market, own = np.array([1.0, 1.0, -1.0, -1.0]), np.array([1.0, -1.0, 1.0, -1.0])
    returns = np.full((4, len(AssetClass)), 0.02)
    returns[:, AssetClass.EQUITY] = 0.07 + 0.15 * market
    returns[:, AssetClass.PROPERTY] = 0.03 + 0.06 * market + 0.05 * own
    returns[:, AssetClass.FUND] = 0.03 + 0.03 * market + 0.05 * own
    pair = AssetClass.PROPERTY, AssetClass.FUND
    means, covariances = moments(returns, AllocationSettings(markowitz="capm"))
    assert means[list(pair)] == approx([0.02 + 0.4 * 0.05, 0.02 + 0.2 * 0.05])
    assert covariances[pair] == approx(0.06 * 0.03 * 4 / 3)
    full = moments(returns, AllocationSettings(markowitz="scenarios"))[1]
    assert full[pair] == approx((0.06 * 0.03 + 0.05**2) * 4 / 3)
    given = AllocationSettings(betas={"property": 1.0}, market_volatility=0.1)
    assert moments(returns, given)[1][pair] == approx(0.2 * 0.1**2)


def test_an_unchanged_allocation_is_the_run_and_listed_ones_are_as_listed(insurer, tmp_path):
    saver(insurer).set(SMALL | FEW_PATHS)
    table = tmp_path / "plans.csv"
    table.write_text("allocation;equity;property;duration\nBolder;30%;7%;\nLonger;;;9\n")
    same = f"equity={20 / 110!r},cash={10 / 110!r}"
    result = study("allocate", insurer, "--test", same, "--allocations", table)
    (current, unchanged, bolder, longer), run = result["tables"]["allocations"], insurer.figures()
    assert {name: unchanged[name] for name in run} == run
    assert {name: result["figures"][f"current.{name}"] for name in run} == run
    weights = [
        bolder[f"weight.{name}"] for name in ("equity", "property", "government_bond", "cash")
    ]
    assert weights == approx([0.3, 0.07, 0.56, 0.07])
    assert bolder["scr.gross.market.property"] > 0.0 == current["scr.gross.market.property"]
    assert current["bond_duration"] == approx((1.0 - 1.03**-8) / 0.03)  # of a bond at par
    assert longer["bond_duration"] == approx(9.0)
    long = (1.0 - 1.03**-30) / 0.03
    moved = (9.0 - current["bond_duration"]) / (long - current["bond_duration"])
    assert longer["turnover"] == approx(moved * 80 / 110)
    for row in (bolder, longer):
        assert max(abs(row["checks.deterministic_leakage"]), row["checks.accounting_gap"]) < 1e-12
    tested, today = charts_of(result)["frontier"].data
    assert (tested.text, tested.hovertext) == (("1", "2", "3"), (same, "Bolder", "Longer"))
    assert (today.x, tested.x[1]) == ((run["coverage.scr"],), bolder["coverage.scr"])


def test_the_real_world_year_against_closed_forms(insurer):
    insurer.tables(
        assets=f"""
        class,market_value,nominal,maturity,rating,diversified
        corporate_bond,{zero_coupon(50e6, 5, 0.04)},50e6,5,BBB,true
        equity,20e6,,,,true
        """,
        cashflows="year,amount\n10,30e6",
    )
    insurer.set({"real_world.equity": "lognormal", "real_world.start_from_curves": True})
    insurer.set({"real_world.vasicek.volatility": 0, "real_world.lognormal.volatility": 0.2})
    universe = Universe.of(insurer.load())
    year = OneYear.of(universe)
    assert year.means[AssetClass.CASH] == approx(0.03)
    assert year.means[AssetClass.CORPORATE_BOND] == approx(1.04 * (1 - 0.0024 * 0.7) - 1)
    found = year.figures(universe.mix_of(Listed("", {AssetClass.EQUITY: 1.0})))
    growth = 1.0 + found["expected_return"][0]
    shortfall = 1.0 - growth * norm.cdf(norm.ppf(0.01) - 0.2) / 0.01
    expected = universe.size * shortfall + 0.03 * zero_coupon(30e6, 10)
    assert found["tail_loss"][0] == approx(expected, rel=0.035)  # four errors, on 164 paths


@pytest.fixture(scope="module")
def three_classes(tmp_path_factory):
    """The retained rate shock flips where bonds are about a third of the assets. No noise."""
    insurer = Insurer(tmp_path_factory.mktemp("grid") / "insurer").tables(
        assets=f"""
        class,market_value,nominal,maturity,diversified
        government_bond,{zero_coupon(30e6, 12)},30e6,12,
        equity,50e6,,,true
        property,30e6,,,true
        """,
        cashflows="year,amount\n6,80e6",
    )
    closed = {f"allocation.bounds.{name}": "[0, 0]" for name in ("cash", "inflation_linked_bond")}
    insurer.set(NO_VOLATILITY | SMALL | closed | {"run.scenarios": 2, "run.horizon": 6})
    insurer.set({"allocation.duration_terms": "[]"})
    with (insurer.folder / "portfolio.toml").open("a") as settings:  # --turnover can replace it
        settings.write("[allocation]\nturnover = 1\n")
    points = [(bonds, equity) for bonds in range(11) for equity in range(11 - bonds)]
    tests = [
        f"--test=government_bond={bonds / 10},equity={equity / 10}" for bonds, equity in points
    ]
    return insurer, study("allocate", insurer, *tests)["tables"]["allocations"]


@pytest.mark.parametrize(
    ("options", "score", "allowed"),
    [
        ("", "coverage.scr", lambda row: True),
        (
            "--bounds government_bond=0:0.45",
            "coverage.scr",
            lambda r: r["weight.government_bond"] < 0.4501,
        ),
        ("--turnover 0.2", "coverage.scr", lambda row: row["turnover"] < 0.200001),
        ("--objective return --max-scr 17e6", "expected_return", lambda r: r["scr.total"] <= 17e6),
        (
            "--objective return --min-ratio 2",
            "expected_return",
            lambda r: r["coverage.scr"] >= 2,
        ),
        ("--objective tail_loss", "tail_loss", lambda row: True),
    ],
)
@pytest.mark.slow
def test_the_optimum_is_as_good_as_a_grid(three_classes, options, score, allowed):
    insurer, grid = three_classes
    optimum = study("allocate", insurer, *options.split())["tables"]["allocations"][1]
    sign = -1.0 if score == "tail_loss" else 1.0
    assert allowed(optimum)
    assert sign * optimum[score] >= max(sign * row[score] for row in grid if allowed(row)) - 1e-9


def test_a_row_with_no_weight_is_refused(insurer, tmp_path):
    (table := tmp_path / "plans.csv").write_text("allocation,equity\nBold,0.3\nSource: me,\n")
    outcome = command("allocate", saver(insurer).folder, "--allocations", table)
    assert "row 3, column allocation: 'Source: me' has no weight" in outcome.stderr


def test_a_floor_out_of_reach_is_refused(three_classes):
    insurer = three_classes[0]
    limits = "--min-ratio", "15", "--turnover", "0.05"
    outcome = command("allocate", insurer.folder, *set_options(insurer.settings), *limits)
    assert outcome.exit_code == 2
    assert "No allocation was found" in outcome.stderr


@pytest.mark.slow
def test_the_optimum_is_written_out_and_gives_its_figures(insurer, tmp_path):
    saver(insurer).set(SMALL | FEW_PATHS | {"allocation.frontier_points": 1})
    limits = "--objective", "pvfp", "--duration", "7.5:9", "--bounds", "equity=5%:30%"
    result = study("allocate", insurer, *limits, "--out", tmp_path / "out")
    figures, run = result["figures"], json_of("run", tmp_path / "out" / "optimum")["figures"]
    assert {name: figures[f"optimal.{name}"] for name in run} == approx(run, rel=1e-9, abs=1e-6)
    assert result["run"]["study"]["search"]["seed"] != result["run"]["seed"]
    assert figures["optimal.pvfp"] > figures["current.pvfp"]
    assert 7.5 - 1e-6 < figures["optimal.bond_duration"] < 9.0 + 1e-6
    assert figures["optimal.weight.equity"] > 0.05 - 1e-6
    assert sum(figures[f"optimal.weight.{kind.label}"] for kind in AssetClass) == approx(1.0)
    names = [row["allocation"] for row in result["tables"]["allocations"]]
    assert names == ["current", "optimal", "frontier 1", "markowitz 1"]
    again = command("allocate", tmp_path / "out" / "optimum", "--out", tmp_path / "out")
    assert "holds the portfolio that is being read" in again.stderr


def test_a_portfolio_in_one_workbook_is_written_as_one(insurer, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "settings"
    given = {"valuation_date": "2025-12-31", "market.curve": "curve", **FEW_PATHS}
    for row in {"setting": "value", **given}.items():
        book.active.append(row)
    for path in saver(insurer).folder.glob("*.csv"):
        sheet = book.create_sheet(path.stem)
        for row in csv.reader(path.read_text().splitlines()):
            sheet.append(row)
    book.save(tmp_path / "insurer.xlsx")
    universe = Universe.of(alm.load(tmp_path / "insurer.xlsx"))
    traded = universe.invested(universe.mix_of(Listed("", {AssetClass.EQUITY: 0.1})))
    assert write_copy(traded, tmp_path / "insurer.xlsx", tmp_path / "copy") == []
    found = alm.run(alm.load(tmp_path / "copy")).figures
    assert found == approx(alm.run(traded).figures, rel=1e-9, abs=1e-6)


def test_every_kind_of_line_survives_the_writing(insurer, tmp_path):
    insurer.tables(
        assets="""
        id,class,market_value,book_value,impairment,nominal,coupon,frequency,maturity,index_ratio,issuer,rating,currency,holding,position
        a,corporate_bond,51e6,49e6,,50e6,4%,2,2031-03-15,,=Firm,BBB,USD,,
        b,inflation_linked_bond,24e6,22e6,,20e6,1%,,7.5,1.2,,,,,
        c,floating_rate_bond,10e6,,,10e6,0.3%,4,0.2,,Bank,A,,,
        d,equity,9e6,8e6,2e6,,,,,,Firm,,,strategic,
        e,fund,6e6,5e6,,,,,,,,,,,
        f,swap,-1e5,0,,20e6,2.9%,,6,,Bank,A,,,receiver
        g,cash,-1e6,,,,,,,,Bank,A,,,
        """,
        fund_holdings="fund,class,market_value\ne,property,4e6",
        cashflows="year,amount\n8,80e6",
    ).set(FEW_PATHS)
    universe = Universe.of(insurer.load())
    weights = {AssetClass.COVERED_BOND: 0.1, AssetClass.EQUITY: 0.12, AssetClass.CASH: 0.02}
    traded = universe.invested(universe.mix_of(Listed("", weights)))
    assert write_copy(traded, insurer.folder, tmp_path / "copy") == []
    found = alm.run(alm.load(tmp_path / "copy")).figures
    assert found == approx(alm.run(traded).figures, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--test equity=0.7,cash=0.5", "add up to 1.2"),
        ("--test equity=30", "write 30% or 0.3"),
        ("--test duration=40", "not to 40"),
        ("--test cash=1 --turnover 0.1", "no goal or limit"),
        ("--test cash=1 --test cash=1", "a name of its own"),
        ("--bounds equity=0.5:0.2", "above the most"),
        ("--bounds equty=0:1", "did you mean 'equity'"),
        ("--bounds equity=0.6:1", "within the turnover limit"),
        ("--objective best", "allocation.objective"),
        ("--allocations nowhere.csv", "cannot be read"),
    ],
)
def test_bad_allocations_are_refused(insurer, options, message):
    outcome = command("allocate", saver(insurer).folder, *set_options(SMALL), *options.split())
    assert outcome.exit_code == 2
    assert message in outcome.stderr
