"""A whole portfolio as one workbook."""

import dataclasses
import datetime
import hashlib
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from pytest import approx

import alm
from tests.insurers import ROOT, command, json_of

SETTINGS = [["setting", "value"], ["valuation_date", datetime.date(2025, 12, 31)]]
CURVE = [["maturity", "rate"], [1, 0.02], [20, 0.03]]
ASSETS = [["id", "class", "market_value"], ["a", "cash", 100]]


@pytest.fixture
def write(tmp_path):
    def written(*settings, edit=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        usual = {"settings": [*SETTINGS, *settings], "curve": CURVE, "assets": ASSETS}
        for title, rows in (usual | sheets).items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        edit(book)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return written


def problems(path):
    with pytest.raises(alm.InputError) as refusal:
        alm.load(path)
    return [str(problem) for problem in refusal.value.problems]


def arrays_of(value):
    if isinstance(value, np.ndarray):
        yield value
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from arrays_of(getattr(value, field.name))
    elif isinstance(value, tuple):
        for item in value:
            yield from arrays_of(item)


@pytest.mark.parametrize("name", ["life", "pension", "nonlife", "composite"])
def test_each_example_loads_to_the_same_portfolio(name, tmp_path):
    assert command("init", name, tmp_path, "--excel").exit_code == 0
    book, folder = alm.load(tmp_path), alm.load(ROOT / "portfolios" / name)
    pairs = list(zip(arrays_of(book), arrays_of(folder), strict=True))
    assert len(pairs) > 100
    for ours, theirs in pairs:
        np.testing.assert_array_equal(ours, theirs)
    assert book.settings.model_dump_json() == folder.settings.model_dump_json().replace(".csv", "")
    assert len(book.origin.warnings) == len(folder.origin.warnings)
    digest = hashlib.sha256((tmp_path / "portfolio.xlsx").read_bytes()).hexdigest()
    assert book.origin.input_hashes == {"portfolio.xlsx": f"sha256:{digest}"}


def test_the_template_has_notes_lists_and_real_numbers(tmp_path):
    command("init", "nonlife", tmp_path / "mine.xlsx", "--excel")
    book = openpyxl.load_workbook(tmp_path / "mine.xlsx")
    sheet = book["assets"]
    header = next(row for row in sheet.iter_rows() if row[0].value == "id")
    assert all(cell.comment.text for cell in header)
    (classes,) = [one for one in sheet.data_validations.dataValidation if "B100" in one]
    title, span = classes.formula1.split("!")
    assert {"government_bond", "cash", "swap"} <= {cell.value for (cell,) in book[title][span]}
    first = {name.value: cell for name, cell in zip(header, sheet[header[0].row + 1], strict=True)}
    assert (first["market_value"].data_type, first["maturity"].is_date) == ("n", True)
    assert first["coupon"].number_format.endswith("%")
    assert command("init", "life", tmp_path / "mine.xlsx", "--excel").exit_code == 2


def test_settings_as_a_french_user_types_them(write):
    path = write(
        ["Company.Tax_rate ", "25,83 %"],
        ["company.share_capital", "1 500 000 €"],
        ["profit_sharing.legal_minimum", "FAUX"],
        ["rules", 2027],
        ["run.horizon", None],
        ["run.seed", 7],
        ["investment.maturity_mix.5", 0.25],
        ["investment.maturity_mix.10", "75%"],
        ["market.inflation", "Swaps d'inflation"],
        **{"Swaps d'inflation": [["maturité", "taux"], [1, "1,5%"], [30, "1,5%"]]},
    )
    portfolio = alm.load(path, {"run.seed": 9})
    settings = portfolio.settings
    assert (settings.company.tax_rate, settings.company.share_capital) == (0.2583, 1.5e6)
    assert (settings.profit_sharing.legal_minimum, settings.rules) == (False, "2027")
    assert (settings.run.horizon, settings.run.seed) == (50, 9)
    assert settings.investment.maturity_mix == {5: 0.25, 10: 0.75}
    assert portfolio.market.breakeven.spot_annual(10.0) == approx(0.015)


def test_a_change_can_name_a_sheet_or_a_file(write, tmp_path):
    path = write(stressed=[["maturity", "rate"], [1, 0.04], [20, 0.04]])
    (tmp_path / "other.csv").write_text("maturity,rate\n1,0.05\n20,0.05\n")
    for name, rate in (("stressed", 0.04), ("other.csv", 0.05)):
        assert alm.load(path, {"market.curve": name}).market.basic.spot_annual(1.0) == approx(rate)
    outcome = command("check", path, "--set", "market.curve=curve.csv")
    assert (outcome.exit_code, "no sheet curve.csv" in outcome.stderr) == (2, True)


def test_quotes_and_histories_are_sheets(write):
    levels = np.cumprod(np.random.default_rng(1).lognormal(0.05, 0.15, 60))
    path = write(
        ["real_world.history", "past"],
        ["real_world.equity", "lognormal"],
        equity_options=[["maturity", "volatility"], [1, 0.16], [5, 0.18]],
        past=[["date", "equity_index"], *([1960 + n, level] for n, level in enumerate(levels))],
    )
    assert "are used: equity_options" in " ".join(json_of("calibrate", path)["warnings"])
    (series,) = json_of("calibrate", path, "--real-world")["tables"]["series"]
    assert (series["name"], series["observations"]) == ("equity_index", 60)


def test_problems_name_the_sheet_row_and_column(write):
    path = write(
        ["run.scenarois", 64],
        ["run.seed", 1],
        ["run.seed", 2],
        ["company.profit_sharing_reserve", 1, 2, 3],
        ["company.share_capital", "1,234"],
        ["company.tax_rate", "=1/4"],
        assets=[["Title"], *ASSETS, ["b", "cash", "much"]],
        saving=[["reserve"], [1]],
    )
    assert [
        problem.split(":")[0].removeprefix("book.xlsx, sheet ") for problem in problems(path)
    ] == [
        "settings, row 3, setting run.scenarois",
        "settings, row 5, setting run.seed",
        "settings, row 6, setting company.profit_sharing_reserve",
        "settings, row 7, setting company.share_capital",
        "settings, row 8, setting company.tax_rate",
        "assets, row 4, column market_value",
        "saving",
    ]


def test_a_workbook_needs_its_settings(write):
    (problem,) = problems(write(edit=lambda book: book.remove(book["settings"])))
    assert "needs one sheet named settings" in problem


def test_a_merged_cell_does_not_take_the_default(write):
    rows = [["class", "market_value", "rating"], ["cash", 1, "AA"], ["cash", 2, None]]
    (problem,) = problems(write(assets=rows, edit=lambda book: book["assets"].merge_cells("C2:C3")))
    assert "row 3, column rating: is merged" in problem


def test_a_percent_sign_that_is_only_painted_on(write):
    def paint(book):
        book["curve"]["B2"].number_format = '0.00"%"'

    (problem,) = problems(write(edit=paint))
    assert "row 2, column rate: shows a percent sign" in problem


@pytest.mark.parametrize(
    ("stored", "calculated", "expected"), [(b"7", False, 7), (b"0", True, 0), (b"0", False, None)]
)
def test_formulas_give_their_stored_value_but_not_a_stand_in(write, stored, calculated, expected):
    path = write(assets=[*ASSETS, ["b", "cash", "=A9"]])
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            part = re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>" + stored + b"</v>", old.read(name))
            new.writestr(name, part.replace(b'fullCalcOnLoad="1"', b"") if calculated else part)
    if expected is None:
        assert "row 3, column market_value: is a formula" in problems(path)[0]
    else:
        assert list(alm.load(path).assets.market_value) == [100, expected]
