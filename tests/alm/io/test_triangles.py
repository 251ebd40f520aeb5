"""Triangle files in the layouts and the notations that people save."""

import datetime

import numpy as np
import openpyxl
import pytest
from pytest import approx

from alm.model.problems import Findings, InputError
from alm.model.settings.core import FileSettings
from alm.products.nonlife.lines import NonLife
from liabilities.reserving.triangle import grid_of
from tests.triangles import ROWS, long_text, read_all, read_one, read_triangles, small, wide_text

INCREMENTS = [np.diff(row, prepend=0.0).tolist() for row in ROWS]
FRENCH = """Triangle des règlements;;;;;

;Développement;;;;
 Année de survenance ;N;N+1;N+2;N+3;N+4;Commentaire
2021;1 000,50 €;1 800;2 100,25;2 250;2 270;clos
2022;1 100;2 050,5;2 300;2 480;;
;;;;;
2023;950;1 600;1 950,75;;;
2024;1 200;2 300;;;;
2025;1 300;;;;;
Total;5 550,50;7 750,5;6 351;4 730;2 270;
"""
SAME = {
    "wide": wide_text(),
    "from zero": wide_text(ages=range(5)),
    "months": wide_text(ages=range(12, 99, 12), corner=""),
    "named": wide_text(ages=[f"Dev {age}" for age in range(5)], corner="AY/Lag"),
    "with units": wide_text(ages=[f"{age}m" for age in range(12, 99, 12)]),
    "calendar across": wide_text(
        [[None] * i + row for i, row in enumerate(ROWS)], ages=range(2021, 2030)
    ),
    "newest first": wide_text(ROWS[::-1], origins=range(2025, 2000, -1)),
    "not available": wide_text([row + ["NA"] * (5 - len(row)) for row in ROWS]),
    "a year not begun": wide_text([*ROWS, []]),
    "tabs": wide_text().replace(",", "\t"),
    "french": FRENCH,
    "long": long_text(),
    "long years": long_text(development=lambda i, j: 2021 + i + j),
    "long months": long_text(development=lambda i, j: 12 * j + 12),
    "year ends": long_text(lambda i: f"31/12/{2021 + i}", lambda i, j: f"{2021 + i + j}-12-31"),
    "year starts": long_text(lambda i: f"{2021 + i}-01-01", lambda i, j: f"{2021 + i + j}-01-01"),
    "at 1 January": long_text(development=lambda i, j: f"{2022 + i + j}-01-01"),
    "Decembers": long_text(development=lambda i, j: f"{2021 + i + j}12"),
    "Excel dates": long_text(development=lambda i, j: [44561, 44926, 45291, 45657, 46022][i + j]),
    "long total": long_text() + "Total,,24000\n",
}
QUARTERS = [[10.0 * age for age in range(1, count + 1)] for count in (10, 6, 2)]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "claims.csv").write_text(text, encoding=encoding)
        return tmp_path / "claims.csv"

    return save


def problems(path, **options):
    findings = Findings()
    assert read_triangles(path, findings, **options) == {}
    return [str(problem) for problem in findings.problems]


def assert_is_the_clean_one(triangle):
    assert triangle.cumulative == approx(small().cumulative)
    assert triangle.observed.tolist() == small().observed.tolist()
    assert triangle.origins == ("2021", "2022", "2023", "2024", "2025")
    assert triangle.ages_months.tolist() == [12, 24, 36, 48, 60]
    assert triangle.valuation_date == datetime.date(2025, 12, 31)


@pytest.mark.parametrize("name", SAME)
def test_layouts(saved, name):
    assert_is_the_clean_one(read_all(saved(SAME[name]))[""])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(saved, encoding):
    assert_is_the_clean_one(read_one(saved(FRENCH, encoding)))


def test_a_workbook_with_a_triangle_on_each_sheet(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes"])
    for name in ("Paid", "Incurred"):
        sheet = workbook.create_sheet(name)
        sheet.append([None, "Motor"])
        sheet.append([None, None, 12, 24, 36, 48, 60])
        for year, row in enumerate(ROWS, start=2021):
            sheet.append([None, datetime.date(year, 1, 1), *row])
    workbook.save(path := tmp_path / "claims.xlsx")
    found = read_all(path)
    assert {key: one.basis for key, one in found.items()} == {
        "Paid": "paid",
        "Incurred": "incurred",
    }
    assert_is_the_clean_one(read_all(path, sheet="paid")[""])
    assert "did you mean 'Paid'" in problems(path, sheet="Pai")[0]


@pytest.mark.parametrize(
    "development",
    [
        lambda i, j: j + 1,
        lambda i, j: j,
        lambda i, j: 3 * j + 3,
        lambda i, j: f"{2021 + i + j // 4}Q{j % 4 + 1}",
        lambda i, j: f"T{j % 4 + 1} {2021 + i + j // 4}",
        lambda i, j: f"{2021 + i + j // 4}-{j % 4 * 3 + 1:02}",
        lambda i, j: f"{j % 4 * 3 + 3:02}/{2021 + i + j // 4}",
    ],
)
def test_yearly_origins_with_quarterly_development(saved, development):
    triangle = read_one(saved(long_text(development=development, rows=QUARTERS)))
    assert triangle.ages_months.tolist() == list(range(3, 31, 3))
    assert grid_of(triangle).latest.tolist() == [100, 60, 20]
    assert triangle.valuation_date == datetime.date(2023, 6, 30)


def test_quarterly_origins_and_a_mid_year_valuation(saved):
    for origins in (
        ["2024Q4", "2025Q1", "2025Q2", "2025Q3", "2025Q4"],
        ["2024-12-31", "2025-03-31", "2025-06-30", "2025-09-30", "2025-12-31"],
    ):
        triangle = read_one(saved(wide_text(origins=origins)))
        assert (triangle.origins[0], triangle.ages_months[-1]) == ("2024Q4", 15)
    triangle = read_one(saved(wide_text(ages=range(6, 99, 12))))
    assert triangle.valuation_date == datetime.date(2025, 6, 30)


def test_it_asks_when_the_development_cannot_be_told(saved):
    path = saved(wide_text([[1, 2, 3, 4], [2, 3, 4, 5]]))
    assert "--development" in problems(path)[0]
    assert read_one(path, development="quarters").ages_months.tolist() == [3, 6, 9, 12]


def test_incremental_figures_read_as_cumulative(saved):
    path = saved(wide_text(INCREMENTS))
    assert problems(path) == [
        "claims.csv: looks incremental, since 4 of its 4 rows fall: use --incremental, or "
        "--cumulative to insist"
    ]
    assert_is_the_clean_one(read_one(path, incremental=True))
    assert grid_of(read_one(path, incremental=False)).latest[0] == 20


def test_zero_is_data_and_blank_is_missing(saved):
    text = wide_text([[None, 5, 6, 7], [0, 0, 3], [0]], origins=[2021, 2022, 2024])
    assert read_one(saved(text)).observed.sum(axis=1).tolist() == [3, 3, 0, 1]


def test_several_lines_companies_and_columns(saved):
    lines = ["Company,LOB,origin,lag,paid,incurred,bulk,premium"] + [
        f"{company},{line},{2021 + i},{j},{size * amount},{4 * amount},{amount},{3000 + i}"
        for company, line, size in (("A", "motor", 1), ("A", "fire", 2), ("B", "motor", 3))
        for i, row in enumerate(ROWS)
        for j, amount in enumerate(row)
    ]
    path = saved("\n".join(lines))
    found = {
        key: grid_of(triangle).latest[-1] for key, triangle in read_all(path, column="paid").items()
    }
    assert found == {"A/motor": 1300, "A/fire": 2600, "B/motor": 3900}
    assert "(paid, incurred): choose one with --column" in problems(path)[0]
    triangle = read_one(path, column="incurred - bulk", company="a", line="fire")
    assert (grid_of(triangle).latest[-1], triangle.basis, triangle.premiums[-1]) == (
        3900,
        "incurred",
        3004,
    )
    assert "did you mean 'motor'" in problems(path, column="paid", line="moter")[0]
    path = saved("\n".join(lines).replace("Company", "Region"))
    with pytest.raises(InputError, match=r"row 32, column paid: .* as row 2; .* the setting keys"):
        read_all(path, column="paid")
    assert len(read_all(path, column="paid", keys=("region",))) == 3
    assert list(read_all(path, column="paid", select={"region": "B"})) == ["motor"]


def test_a_line_is_one_triangle_in_any_letter_case(saved):
    assert list(read_all(saved("line,origin,1,2\nMotor,2024,5,8\nMOTOR,2025,6\n"))) == ["Motor"]


def test_every_bad_cell_is_reported_with_its_place(saved):
    text = wide_text().replace("1800.0", "abc").replace("2023", "last").replace("1200.0", "-")
    assert [line.split(":")[0] for line in problems(saved(text.replace("1300.0", "5%")))] == [
        "claims.csv, row 2, column 2",
        "claims.csv, row 4, column origin",
        "claims.csv, row 5, column 1",
        "claims.csv, row 6, column 1",
    ]


def test_the_decimal_mark_is_settled_over_the_whole_triangle(saved):
    text = "origin;1;2\n2021;1,234;{}\n2022;1,500\n"
    assert grid_of(read_one(saved(text.format("1,234,000")))).latest.tolist() == [1_234_000, 1500]
    path = saved(text.format("2,468"))
    assert "row 2, column 1: '1,234' could be" in problems(path)[0]
    assert grid_of(read_one(path, files=FileSettings(decimal="comma"))).latest.tolist() == [
        2.468,
        1.5,
    ]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "has no header of a triangle"),
        ("100,150,165\n110,170\n120\n", {}, "has no header of a triangle"),
        (wide_text(ages=[None, 24, 36, 48, 60]), {}, "no development heads its column"),
        ("origin,1,2\n", {}, "no rows"),
        ("origin,1,2\n2021,,\n", {}, "has no amount"),
        (
            wide_text([row + [0] * (5 - len(row)) for row in INCREMENTS]),
            {"incremental": True},
            "leave the future empty",
        ),
        (
            wide_text([row + row[-1:] * (5 - len(row)) for row in ROWS]),
            {"development": "lag"},
            "leave the future empty",
        ),
        (
            wide_text([[5, None, 1], [5, 2], [5]]),
            {"incremental": True},
            "row 2, column 3: the increment before",
        ),
        (wide_text(), {"development": "quarters"}, "later than the latest amount of most origins"),
        (wide_text(), {"development": "weeks"}, "unknown value 'weeks'"),
        (wide_text(origins=range(1, 6), ages=range(2021, 2026)), {}, "origins go down"),
        (wide_text().replace("2270.0", "2270,5"), {}, "row 2: has more cells"),
        (
            long_text(development=lambda i, j: 2020 + i + j),
            {},
            "row 2, column amount: has an amount before",
        ),
        (long_text() + "2021,1,5\n", {}, "row 17, column amount: has the same origin"),
        (long_text().replace("2023,2", "2023Q1,2"), {}, "row 12, column origin: is another kind"),
    ],
)
def test_refusals(saved, text, options, message):
    assert message in problems(saved(text), **options)[0]


def test_a_missing_file_is_a_finding_and_a_hash_is_recorded(saved, tmp_path):
    assert "cannot be read" in problems(tmp_path / "none.csv")[0]
    findings = Findings()
    read_triangles(saved(wide_text()), findings)
    assert findings.hashes["claims.csv"].startswith("sha256:")
    assert findings.warnings == []


def test_a_column_named_in_another_alphabet_is_not_taken_for_its_neighbour(saved):
    path = saved(long_text().replace("amount", "Πληρωμές"))
    assert_is_the_clean_one(read_one(path, column="πληρωμές"))
    assert "unknown column 'Ζημιές'" in problems(path, column="Ζημιές")[0]


def test_each_line_checks_only_its_own_triangle_of_a_shared_file(insurer):
    insurer.tables(
        triangles="""
            line,origin,12,24
            motor,2024,100,150
            motor,2025,100,
            fire,2024,100,20
            fire,2025,200,
            closed,2024,100,1
            closed,2025,100,
        """,
        nonlife="""
            id,segment,earned_premiums,incremental
            motor,motor_liability,200,
            fire,motor_liability,200,true
        """,
    )
    assert NonLife.of(insurer.load()).claims.sum(axis=1) == approx([50, 40])
    insurer.tables(nonlife="id,segment,earned_premiums\nfire,motor_liability,200")
    [problem] = insurer.problems()
    assert "use `incremental` = true in the `nonlife` table" in problem
