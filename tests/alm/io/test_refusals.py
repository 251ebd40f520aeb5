"""Bad input is refused with its file, row and column."""

import pytest

from tests.insurers import command, set_options

BOND = "class,market_value,nominal,coupon,maturity\n"
ASSETS = "class,market_value\ncash,1"


def test_every_problem_is_listed_and_nothing_is_written(insurer, tmp_path):
    (insurer.folder / "portfolio.toml").write_text(
        'valuation_date = 2025-12-31\n[market]\ncurve = "curve.csv"\n[run]\nscenarois = 64\n'
    )
    insurer.tables(
        curve="maturity,rate\n1,0.02\n2,2.5",
        assets=BOND
        + "goverment_bond,100,100,0.02,5\ncorporate_bond,abc,100,4,5\ncovered_bond,9,9,0,",
        savings="age,sex,reserve,lapse\n50,X,-1,0.1\n50,F,1,usual",
    )
    outcome = command("run", insurer.folder, "--out", tmp_path / "out", "--set", "run.horizon=x")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert not (tmp_path / "out").exists()
    assert sorted(line.strip().split(":")[0] for line in outcome.stderr.splitlines()) == [
        "--set, setting run.horizon",
        "10 problems in the inputs",
        "assets.csv, row 2, column class",
        "assets.csv, row 3, column coupon",
        "assets.csv, row 3, column market_value",
        "assets.csv, row 4, column maturity",
        "curve.csv, row 3, column rate",
        "portfolio.toml, row 5, setting run.scenarois",
        "savings.csv, row 2, column reserve",
        "savings.csv, row 2, column sex",
        "savings.csv, row 3, column lapse",
    ]
    assert "did you mean 'run.scenarios'" in outcome.stderr
    assert "write 2.5% or 0.025" in outcome.stderr


@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        ("assets", "class\ncash", "row 1, column market_value: this column is required"),
        ("assets", "class,market_value,cupon\ncash,1,", "did you mean 'coupon'"),
        ("assets", "class,market_value,coupon (%)\ncash,1,", "gives a unit"),
        ("assets", "class,market_value,book value k€\ncash,1,1", "book_value"),
        ("assets", "class,market_value,Market Value\ncash,1,2", "appears twice"),
        ("assets", "class,market_value\ncash,1,234", "row 2: has more cells"),
        ("assets", "class,market_value\ncash,1\ncash,1\nTotal,3", "row 4: looks like a totals row"),
        ("assets", "class,market_value\nswaption,1", "the only derivatives covered"),
        ("assets", "class,market_value\nequity,-1", "only cash"),
        ("assets", "class,market_value,rating\ncash,1,AAAA", "not a rating"),
        ("assets", BOND + "government_bond,1,1,0,2030", "give years from now, or a date"),
        ("assets", BOND + "government_bond,200,100,0,0.01", "implies a yield below"),
        (
            "assets",
            "class,market_value,maturity,currency,issuer_type\ngovernment_bond,1,5,USD,member_state",
            "set its issuer_type",
        ),
        ("assets", "nothing,useful\n1,2", "has no header row"),
        ("savings", "reserve,age\n1,50", "column sex: is needed"),
        ("savings", "reserve,sex,age\n1,M,115", "aged 0 to 110"),
        ("savings", "reserve,mortality,premium\n1,0,5", "contract boundary"),
        ("savings", "reserve,mortality,fee\n1,0,0.6", "write 0.6%"),
        ("savings", "reserve,mortality,age\n1,TH00-20,50", "did you mean 'TH00-02'"),
        ("savings", "fund,mortality\n1,0", "column reserve: is needed"),
        ("annuities", "amount,mortality,reversion\n1,0.1,60", "write 60% or 0.6"),
        ("annuities", "amount,mortality,profit_share\n1,0.1,0.9", "indexation is profit"),
        ("cashflows", "year,amount\n2026,1", "row 2, column year"),
        ("mortality", "table,age,rate\nx,60,0.1\nx,62,1", "does not follow age 60"),
        ("mortality", "table,age,lx\nx,60,90\nx,61,95", "rises with age"),
        ("lapses", "table,seniority,rate\nx,0,0.1\nx,0,0.2", "listed twice"),
        ("curve", "maturity,rate\n1,0.01\n1,0.02", "listed twice"),
        ("curve", "maturity,rate", "has no rates"),
        ("saving", "reserve\n1", "did you mean savings.csv"),
    ],
)
def test_bad_tables(insurer, table, text, expected):
    (problem,) = insurer.tables(**{"assets": ASSETS, table: text}).problems()
    assert problem.startswith(f"{table}.csv")
    assert expected in problem


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("company.tax_rate", "25", "write 25% or 0.25"),
        ("company.tax_rate", "nan", "outside the range"),
        ("tax_rate", "0.2", "did you mean 'company.tax_rate'"),
        ("market.curve", "absent.csv", "there is no file"),
        ("market.inflation", "2", "write 2%"),
        ("market.symmetric_adjustment", "0.12", "must lie between"),
        ("format", "2", "reads format 1"),
        ("valuation_date", "31/12/2025", "write it as"),
        ("run", "5", "is a section"),
        ("run.scenarios", "1", "greater than or equal to 2"),
        ("lapses.dynamic", "acpr_middle", "did you mean 'acpr_mid'"),
        ("lapses.dynamic", "{alpha=0}", "is required"),
        ("investment.target", "{cash=0.6, equity=[0.4, 0.5]}", "year 2 add up to 1.1"),
        ("investment.target", "{bonds=1}", "unknown asset class"),
        ("investment.maturity_mix", "{5=0.5", "not a TOML"),
        ("esg", "{correlations={rates_equity=0.99, rates_property=-0.9}}", "positive definite"),
        ("company.profit_sharing_reserve", "[1, 2]", "8 vintages"),
    ],
)
def test_bad_settings(insurer, key, value, expected):
    outcome = command("check", insurer.tables(assets=ASSETS).folder, *set_options({key: value}))
    assert outcome.exit_code == 2
    assert expected in outcome.stderr


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("portfolio.toml", b"name = \n", "portfolio.toml, row 1: is not valid TOML"),
        ("portfolio.toml", b"", "setting valuation_date: is required"),
        ("savings.xlsx", b"PK\x03\x04 broken", "not a readable .xlsx"),
        ("savings.csv", bytes(range(256)), "savings.csv"),
        ("assets.xlsx", b"", "hold the same table"),
    ],
)
def test_unreadable_files(insurer, name, content, expected):
    (insurer.tables(assets=ASSETS).folder / name).write_bytes(content)
    assert any(expected in problem for problem in insurer.problems())


def test_defaults_and_doubts_are_reported(insurer):
    portfolio = insurer.tables(
        assets="class,market_value,book_value,desk\nfund,5,4,a\nequity,5,,b",
        savings="reserve,mortality\n1,0",
    ).load()
    defaults, warnings = portfolio.origin.defaults, " ".join(portfolio.origin.warnings)
    assert defaults["assets.book_value"] == "market value (1 of 2 rows)"
    assert defaults["esg.hull_white.volatility"] == 0.008
    assert defaults["investment.target"] == {"equity": [0.5], "fund": [0.5]}
    assert "run.scenarios" not in defaults
    for phrase in ("not used: desk", "type 2 equity", "not calibrated", "no profit_share"):
        assert phrase in warnings
