"""The workbook of reporting templates, read back as a user's spreadsheet would."""

import json
import shutil

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from tests.insurers import COMPOSITE, LIFE, NO_VOLATILITY, NONLIFE, PENSION, command, set_options
from tests.open_cells import shaded_among

CASES = {
    "example": ({}, ""),
    "every own-fund item": (
        {
            "name": "=Example",
            "rules": 2027,
            "company.surplus_funds": 10e6,
            "company.tax_losses": 60e6,
            "company.justified_future_tax": 20e6,
        },
        "a,intangible,3e6,0\nb,reinsurance_receivable,1e6,1e6\nc,subordinated_tier1,40e6,40e6\n"
        "d,subordinated_tier3,9e6,9e6\n",
    ),
}


@pytest.fixture(scope="module", params=CASES)
def written(request, tmp_path_factory):
    settings, items = CASES[request.param]
    folder = shutil.copytree(LIFE, tmp_path_factory.mktemp("run") / "life")
    with (folder / "other_items.csv").open("a") as file:
        file.write(items)
    return written_to(folder, folder / "out", settings)


def written_to(folder, out, settings):
    options = set_options(settings | {"run.scenarios": 32})
    assert command("run", folder, *options, "--out", out).exit_code == 0
    book, cells = openpyxl.load_workbook(out / "qrt.xlsx"), {}
    for sheet in book:
        assert sheet["A2"].data_type == "s"
        codes, *rows = sheet.iter_rows(min_row=5, min_col=2, values_only=True)
        cells[sheet.title] = {
            (row[0], column): value
            for row in rows
            for column, value in zip(codes[1:], row[1:], strict=True)
            if value is not None
        }
    return cells, json.loads((out / "result.json").read_text())["figures"]


def reader(cells, template, column):
    return lambda *rows: sum(cells[template][f"R{row:04}", f"C{column:04}"] for row in rows)


def close(value):
    return approx(value, rel=1e-12, abs=1e-4)


def test_the_balance_sheet_adds_up_and_matches_the_provisions(written):
    cells, figures = written
    sheet, provisions = reader(cells, "S.02.01", 10), reader(cells, "S.12.01", 150)
    assert sheet(70) == close(sheet(80, 90, 110, 120, 140, 150, 180))
    assert sheet(70, 220, 410) == close(figures["assets.market_value"])
    assert sheet(500) == close(sheet(30, 40, 70, 220, 360, 370, 380, 410))
    assert sheet(900) == close(sheet(600, 690, 780, 850, 880))
    assert sheet(1000) == close(sheet(500) - sheet(900))
    assert sheet(670, 710) == close(provisions(30)) == figures["best_estimate.total"]
    assert sheet(680, 720) == close(provisions(100)) == figures["risk_margin"]
    assert sheet(600, 690) == close(provisions(200))
    assert sheet(780) - sheet(40) == close(figures["deferred_tax"])
    assert min(reader(cells, "S.12.01", line)(100) for line in (20, 30, 60)) > 0


def test_own_funds_follow_from_the_balance_sheet(written):
    cells, figures = written
    total, reconciliation = reader(cells, "S.23.01", 10), reader(cells, "S.23.01", 60)
    assert reconciliation(700) == close(reader(cells, "S.02.01", 10)(1000))
    assert reconciliation(700) - reconciliation(720, 730) == close(total(130))
    assert total(10, 70, 130, 140, 160) == close(total(290)) == figures["own_funds.basic"]
    assert total(140) == close(reader(cells, "S.02.01", 10)(870))
    assert total(540) == close(sum(reader(cells, "S.23.01", c)(540) for c in (20, 30, 40, 50)))
    assert total(540) / total(580) == approx(total(620)) == figures["coverage.scr"]
    assert total(550) / total(600) == approx(total(640)) == figures["coverage.mcr"]


def test_the_scr_templates_agree(written):
    cells, figures = written
    for summary_column, column in ((30, 60), (40, 80)):
        summary = reader(cells, "S.25.01", summary_column)
        market, life = reader(cells, "S.26.01", column), reader(cells, "S.26.03", column)
        assert summary(10, 20, 30, 40, 50, 60, 70) == close(summary(100))
        assert market(100, 200, 300, 400, 500, 600, 700) == close(market(800)) == summary(10)
        assert life(100, 200, 300, 400, 500, 600, 700, 800) == close(life(900)) == summary(30)
        assert max(summary(60), market(700), life(800)) < 0
    totals = reader(cells, "S.25.01", 100)
    gross = reader(cells, "S.25.01", 40)(100)
    assert gross + totals(130, 140, 150) == close(totals(220)) == figures["scr.total"]
    for template, row in (("S.26.01", 300), ("S.26.01", 120), ("S.26.03", 430)):
        cell = {column: reader(cells, template, column)(row) for column in range(20, 90, 10)}
        assert cell[20] - cell[30] - (cell[40] - cell[50]) == close(cell[60])
        assert cell[20] - cell[30] - (cell[40] - cell[70]) == close(cell[80])


def test_the_mcr_template_recomputes(written):
    cells, figures = written
    base, overall = reader(cells, "S.28.01", 50), reader(cells, "S.28.01", 70)
    linear = 0.037 * base(210) - 0.052 * base(220) + 0.007 * base(230) + 0.021 * base(240)
    assert linear + 0.0007 * reader(cells, "S.28.01", 60)(250) == close(overall(300))
    assert base(210, 220, 230, 240) == close(figures["best_estimate.total"])
    assert base(220) == reader(cells, "S.25.01", 100)(460)
    assert min(max(overall(300), overall(330)), overall(320)) == close(overall(340))
    assert overall(400) == close(reader(cells, "S.23.01", 10)(600)) == figures["mcr.total"]


def test_no_shaded_cell_is_written(written):
    assert shaded_among(written[0]) == []


def test_every_code_is_an_official_one(written, reference):
    official = pd.read_csv(reference / "reference/regulation/qrt_codes.csv")
    for template, cells in written[0].items():
        tables = official[official.table.str.startswith(template)].groupby("table").code.agg(set)
        assert [cell for cell in cells if not any(set(cell) <= codes for codes in tables)] == []


@pytest.mark.parametrize("folder", [NONLIFE, COMPOSITE, PENSION])
def test_nonlife_and_reinsurance_agree_across_the_templates(folder, tmp_path):
    cells, figures = written_to(folder, tmp_path, {})
    assert shaded_among(cells) == []
    sheet, funds = reader(cells, "S.02.01", 10), reader(cells, "S.23.01", 60)
    assert sheet(1000) == close(funds(700))
    assert sheet(270) == close(sheet(290, 300, 330)) == close(figures["recoverables.total"])
    assert sheet(540, 580, 670, 710) == close(figures["best_estimate.total"])
    assert sheet(550, 590, 680, 720) == close(figures["risk_margin"])
    if folder == PENSION:
        life = reader(cells, "S.12.01", 150)
        assert (life(80), life(90)) == (close(sheet(330)), close(sheet(670) - sheet(330)))
        assert {"S.17.01", "S.26.05", "S.28.02"}.isdisjoint(cells)
        return
    provisions = reader(cells, "S.17.01", 180)
    assert provisions(60, 160) == close(sheet(540))
    assert provisions(320) == close(sheet(510)) == close(provisions(330, 340))
    assert provisions(270) == close(
        sum(reader(cells, "S.17.01", line)(270) for line in (50, 80, 90))
    )
    risk = cells["S.26.05"]
    assert 3 * risk["R0230", "C0020"] * risk["R0220", "C0090"] == close(risk["R0300", "C0100"])
    assert risk["R0700", "C0160"] == close(reader(cells, "S.25.01", 40)(50))
    if folder == NONLIFE:
        assert {"S.12.01", "S.26.03", "S.28.02"}.isdisjoint(cells)
        assert reader(cells, "S.28.01", 20)(50, 80, 90) == close(provisions(270))
        assert reader(cells, "S.28.01", 70)(400) == close(figures["mcr.total"])
    else:
        assert "S.28.01" not in cells
        assert reader(cells, "S.28.02", 30)(50, 80, 90) == close(provisions(270))
        nonlife, life = (reader(cells, "S.28.02", column) for column in (140, 150))
        assert nonlife(510) + life(510) == close(figures["scr.total"])
        assert [nonlife(560), life(560)] == close(
            [figures[f"mcr.notional_{one}"] for one in ("nonlife", "life")]
        )


def small(insurer, **tables):
    insurer.tables(**{"assets": "class,market_value\ncash,5000"} | tables)
    cells, figures = written_to(insurer.folder, insurer.folder.parent / "out", insurer.settings)
    assert shaded_among(cells) == []
    return cells, figures


UNITS = """
    age,mortality,maturity,reserve,profit_share,unit_linked_reserve,unit_linked_fee,maturity_floor
    50,0,5,{0},{1},1000,1%,{2}
    50,0,5,0,0,2000,1%,{3}
"""


@pytest.mark.parametrize(
    ("floors", "plain"), [((0, 0), 3000), ((3000, 0), 2000), ((3000, 6000), 0)]
)
def test_units_are_split_by_their_floors(insurer, floors, plain):
    """With no volatility, a floor of three times the units is sure to be paid in five years."""
    insurer.set(NO_VOLATILITY)
    cells, figures = small(insurer, savings=UNITS.format(500, 0.9, *floors))
    without, with_floor = plain * 0.99**5, sum(floors) / 1.03**5
    for row in ("R0030", "R0090"):
        found = [cells["S.12.01"][row, column] for column in ("C0040", "C0050")]
        assert found == approx([without, with_floor], abs=1e-6)
    total, margin = (cells["S.12.01"][row, "C0030"] for row in ("R0200", "R0100"))
    assert total - margin == close(figures["best_estimate.unit_linked"])


def test_the_time_value_of_a_floor_goes_with_it(insurer):
    cells, _ = small(insurer, savings=UNITS.format(0, 0, 1000, 0))
    assert cells["S.12.01"]["R0030", "C0040"] == approx(2000 * 0.99**5)
    # The floor is out of the money on the path with no volatility: 1.03^5 x 0.99^5 is above 1.
    assert cells["S.12.01"]["R0030", "C0050"] > 1000 * 0.99**5 + 10


def test_other_life_is_split_by_its_guarantees(insurer):
    """Annuities of 100 for lives of whom half die each year. One is sure to rise by 4% a year."""
    cells, figures = small(
        insurer.set(NO_VOLATILITY),
        savings="age,mortality,maturity,reserve,profit_share,guaranteed_rate\n50,0,5,1000,0,1%",
        cashflows="year,amount\n1,103",
        annuities="""
        age,mortality,amount,indexation,indexation_floor,ceded_share,cost_per_policy
        60,0.5,100,,,50%,
        60,0.5,100,inflation,4%,20%,10
        60,0.5,100,profit,,,10
        """,
        reinsurers="id,rating\nRe,AAA",
    )

    def annuity(growth):
        return 0.5 * growth / (1.03 - 0.5 * growth)

    plain, guaranteed = (reader(cells, "S.12.01", column) for column in (70, 80))
    assert plain(30) == approx(100 + 100 * annuity(1.0))
    costs = 10 * annuity(1.02) / 0.5  # for all those alive at the start of each year
    floored = 100 * annuity(1.04) + costs
    assert guaranteed(30) == approx(1000 * (1.01 / 1.03) ** 5 + floored, rel=1e-4)
    # Less the expected default of the reinsurer, which is under 0.01%.
    assert [plain(80), guaranteed(80)] == approx([50 * annuity(1), 20 * annuity(1.04)], rel=1e-4)
    assert reader(cells, "S.12.01", 150)(30) == close(figures["best_estimate.total"])


ASSET_LIST = """
    C0040,C0170,C0270,C0290,C0310,C0390
    deposit,1,FR,XT73,,0.5
    long deposit,2,FR,XT74,,3
    loan,4,FR,XT81,,3
    head office,8,FR,XT93,,
    being built,16,FR,XT96,,
    let,32,FR,XT91,,
    Brazilian share,64,BR,BR31,,
    unlisted share,128,FR,XL31,,
    overdraft,-256,FR,XT72,,
    account,512,FR,XT72,,
    Poland,1024,PL,LU11,,3
    company,2048,FR,FR21,,3
    subsidiary,4096,FR,XL31,2,
"""
OWN_LAYOUT = """
    market_value,class,balance_sheet_item,country,holding,maturity
    3,corporate_bond,deposits,,,3
    4,corporate_bond,loans,,,3
    24,property,own_use_property,,,
    32,property,,,,
    64,equity_type2,listed_equities,,,
    128,equity_type2,,,,
    -256,cash,,,,
    512,cash,,,,
    1024,inflation_linked_bond,,PL,,3
    2048,floating_rate_bond,,,,3
    4096,equity_type2,,,strategic,
"""


@pytest.mark.parametrize("assets", [ASSET_LIST, OWN_LAYOUT], ids=["S.06.02", "own layout"])
def test_each_line_stands_in_its_row(insurer, assets):
    items = "kind,value\ninsurance_receivable,0.5\noverdue_receivable,0.25\nreceivable,0.125"
    cells, figures = small(insurer, assets=assets, other_items=items)
    rows = {200: 3, 260: 4, 230: 4, 60: 24, 80: 32, 110: 64, 120: 128, 800: 256, 410: 512}
    rows |= {140: 1024, 150: 2048, 90: 4096, 360: 0.75, 380: 0.125}
    sheet = reader(cells, "S.02.01", 10)
    assert {row: sheet(row) for row in rows} == rows
    assert sheet(70) == 3 + 32 + 64 + 128 + 1024 + 2048 + 4096
    assert sheet(500) == sheet(60, 70, 230, 360, 380, 410)
    assert sheet(900) == close(256 + figures["risk_margin"])
    assert sheet(1000) == close(figures["own_funds.basic"])


def test_a_fund_is_one_row_whatever_it_holds(insurer):
    cells, _ = small(
        insurer,
        assets="id,class,market_value\nF,fund,90",
        fund_holdings="fund,class,market_value\nF,equity,100\nF,cash,-10",
    )
    sheet = reader(cells, "S.02.01", 10)
    assert (sheet(180), sheet(110), sheet(800)) == (90, 0, 0)
