import shutil

import numpy as np
import pytest
from pytest import approx

from alm.products.annuities.contracts import Annuities
from tests.insurers import command, json_of, set_options
from tests.populations import INDEX, LEVEL, SENSITIVITY, history_rows, random_index

FEMALE_INDEX = INDEX + random_index(np.random.default_rng(5), drift=-0.1, volatility=0.3)
HEADER = "year,age,sex,exposure,deaths"
ROWS = history_rows("M") + history_rows("F", FEMALE_INDEX)
ANNUITIES = "age,amount,mortality\n65,1,lee_carter_male\n80.5,1,Lee-Carter female"


@pytest.fixture
def scheme(insurer):
    insurer.tables(deaths="\n".join([HEADER, *reversed(ROWS)]), annuities=ANNUITIES)
    return insurer.set({"longevity.history": "deaths.csv"})


def calibrated(insurer, *options):
    settings = set_options(insurer.settings)
    return json_of("calibrate", insurer.folder, "--longevity", *settings, *options)


def test_the_french_fit_has_the_known_values(insurer, reference):
    window = {"longevity.first_year": 1970, "longevity.last_year": 2019}
    insurer.set({"longevity.history": reference / "data/mortality/france_1950_2022.csv"} | window)
    result = calibrated(insurer)
    ages = {(row["sex"], row["age"]): row for row in result["tables"]["longevity_by_age"]}
    years = {(row["sex"], row["year"]): row for row in result["tables"]["longevity_by_year"]}
    for sex, expected in {
        "female": [-4.79616, 0.02175, 21.52513, -17.24581, -0.79124, 0.97091],
        "male": [-3.90949, 0.02422, 16.86932, -20.13809, -0.75525, 0.79553],
    }.items():
        found = [ages[sex, 65]["level"], ages[sex, 65]["sensitivity"]]
        found += [years[sex, year]["index"] for year in (1970, 2019)]
        found += [result["figures"][f"longevity.{sex}.{name}"] for name in ("drift", "volatility")]
        assert found == approx(expected, abs=5e-6)
        error = result["standard_errors"][f"longevity.{sex}.drift"]
        assert error == approx(expected[-1] / 7, abs=1e-6)
    assert "jump-off" not in " ".join(result["warnings"])
    warnings = calibrated(insurer.set({"longevity.last_year": 2022}))["warnings"]
    assert sum("(2020, 2021, 2022) drive the jump-off" in text for text in warnings) == 2


def test_contracts_use_the_projected_tables(scheme):
    portfolio = scheme.load()
    index = INDEX[-1] + 7 * (INDEX[-1] - INDEX[0]) / 29  # in 2026
    first_rate = 1 - np.exp(-np.exp(LEVEL[5] + SENSITIVITY[5] * index))
    assert Annuities.of(portfolio).mortality.member.by_contract()[0, 0] == approx(first_rate)
    assert portfolio.longevity["female"].index == approx(FEMALE_INDEX)
    correlation = np.corrcoef(np.diff(INDEX), np.diff(FEMALE_INDEX))[0, 1]
    assert portfolio.longevity_correlation == approx(correlation)
    assert portfolio.origin.defaults["longevity.last_age"] == 90
    assert "deaths.csv" in portfolio.origin.input_hashes


def test_death_rates_serve_in_place_of_deaths(scheme):
    rows = [f"{row.rpartition(',')[0]},{float(row.rpartition(',')[2]) / 1e6}" for row in ROWS]
    scheme.tables(deaths="\n".join(["year,age,sex,exposure,death_rate", *rows]))
    assert scheme.load().longevity["male"].level == approx(LEVEL)


def test_the_written_tables_load_back_with_the_same_rates(scheme, tmp_path):
    rates = Annuities.of(scheme.load()).mortality.member.by_contract()
    calibrated(scheme, "--out", tmp_path / "out")
    shutil.copy(tmp_path / "out" / "projected_mortality.csv", scheme.folder / "mortality.csv")
    assert ["keep only one" in problem for problem in scheme.problems()] == [True, True]
    del scheme.settings["longevity.history"]
    portfolio = scheme.load()
    assert np.array_equal(Annuities.of(portfolio).mortality.member.by_contract(), rates)
    assert portfolio.longevity == {}
    assert not [name for name in portfolio.origin.defaults if name.startswith("longevity")]


def test_the_factor_table_is_what_a_spreadsheet_would_give(scheme):
    rows = calibrated(scheme)["tables"]["longevity_factors"]
    row = next(row for row in rows if (row["sex"], row["age"]) == ("male", 65))
    portfolio = scheme.load()
    rates = Annuities.of(portfolio).mortality.member.by_contract()[0, :55]  # ages 65 to 119
    changes = portfolio.longevity["male"].one_year_log_changes([65], 55)[0]

    def annuity(death_rates):
        value = 0.0
        for rate in death_rates[::-1]:
            value = (1 - rate) * (1 + value) / 1.02
        return value

    shocked = annuity(1 - (1 - rates) ** np.exp(-2.5758293 * changes))
    assert row["annuity"] == approx(annuity(rates))
    assert row["rise"] == approx(shocked / annuity(rates) - 1)
    assert annuity(rates * (1 - row["equivalent_cut"])) == approx(shocked)
    assert row["standard_rise"] == approx(annuity(0.8 * rates) / annuity(rates) - 1)
    printed = command("calibrate", scheme.folder, "--longevity", *set_options(scheme.settings))
    assert f"{row['rise']:.2%}" in printed.stdout


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (None, "row 3, column age: a gap near this row: no male row in 1990 for age 62"),
        ("1990,62,M,1000,9\n1990,62,H,1000,9", "row 5, column age: male, age 62 in 1990 is alr"),
        ("1990,62,M,1000,0", "row 4, column deaths: gives no deaths, and svd"),
        ("1990,62,M,1000,", "row 4, column deaths: is empty"),
        ("1990,62,M,0,9", "row 4, column exposure: is zero"),
        ("1990,62,M,9,1000", "row 4, column deaths: gives far more deaths"),
        ("1990,62,M,-1,9", "row 4, column exposure: -1 must be at least 0"),
    ],
)
def test_a_bad_cell_is_the_only_problem_named(scheme, row, expected):
    rows = [HEADER, *ROWS[:2], *([row] if row else []), *ROWS[3:]]
    (problem,) = scheme.tables(deaths="\n".join(rows)).problems()
    assert problem.startswith(f"deaths.csv, {expected}")


def test_poisson_takes_a_cell_with_no_deaths(scheme):
    scheme.tables(deaths="\n".join([HEADER, "1990,60,M,10,0", *ROWS[1:]]))
    model = scheme.set({"longevity.method": "poisson"}).load().longevity["male"]
    assert model.level == approx(LEVEL, abs=1e-5)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"longevity.first_age": 40}, "first_age: is 40, but deaths.csv has the ages 60 to 90"),
        ({"longevity.first_age": 70}, "lee_carter_male has lives aged 70 to 120 only, not 65"),
        ({"longevity.first_year": 2017}, "needs 5 years or more, not 2017 to 2019"),
        ({"longevity.last_year": 2019, "valuation_date": "2019-06-30"}, "2019 has not ended"),
        ({"longevity.history": "nothing.csv"}, "there is no file"),
    ],
)
def test_settings_that_the_history_cannot_meet_are_refused(scheme, settings, expected):
    (problem,) = scheme.set(settings).problems()
    assert expected in problem


def test_a_table_needs_a_history_of_its_sex(scheme):
    (problem,) = scheme.tables(deaths="\n".join([HEADER, *history_rows("M")])).problems()
    assert "row 3, column mortality: table Lee-Carter female needs a longevity.history" in problem
    outcome = command("calibrate", scheme.folder, "--longevity")
    assert (outcome.exit_code, "give longevity.history" in outcome.stderr) == (2, True)
