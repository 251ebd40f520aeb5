"""Whatever the table and however it is saved, the reader gives its values or names a problem."""

import csv
import datetime
import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alm.io.tables.reader import read_table
from alm.model import cells
from alm.model.problems import Findings
from alm.model.schema import Column, Schema
from alm.model.settings.core import FileSettings

SCHEMA = Schema(
    "table",
    "",
    (
        Column("id", cells.text, "", aliases=("identifiant",)),
        Column("amount", cells.Quantity(lowest=-1e18), "", aliases=("montant",)),
        Column("rate", cells.Rate(), "", "none", ("taux",)),
        Column("maturity", cells.date_or_term, "", aliases=("echeance",)),
    ),
)
HEADERS = (
    ["id", "amount", "rate", "maturity"],
    [" ID", "Amount ", "RATE", "Maturity"],
    ["Identifiant", "Montant", "Taux", "Échéance"],
)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=120)
rows = st.lists(
    st.tuples(
        st.text("aZé€œ,;'\"|-1", max_size=6).map("x{}".format),
        st.integers(-(10**12), 10**12) | st.integers(1000, 999_999),  # thousandths
        st.none() | st.integers(0, 10_000),  # basis points
        st.dates(datetime.date(1960, 1, 1), datetime.date(2150, 1, 1)),
    ),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table"

    def of(content, **files):
        path.write_bytes(content)
        findings = Findings()
        return read_table(path, SCHEMA, FileSettings(**files), findings), findings.problems

    return of


def values_of(table):
    return list(zip(*table.cells.values(), strict=True))


def expected(found):
    return [
        (name, amount / 1000, None if rate is None else rate / 10_000, date)
        for name, amount, rate, date in found
    ]


@st.composite
def saved(draw, found):
    """The bytes of a text file, and the settings that say how it was written."""

    def pick(*options):
        return draw(st.sampled_from(options))

    mark, delimiter = pick(".", ","), pick(",", ";", "\t", "|")
    gap = pick("", " ", "\xa0", "'", ".,"[mark == "."])
    negative, money, percent = pick("-{}", "({})"), pick("{}", "{} €", "€{}"), pick("", "%", " %")
    dates = pick("%Y-%m-%d", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%Y", "serial")

    def number(text):
        return text.rstrip("0").rstrip(".").translate({ord(","): gap, ord("."): mark})

    def line(name, amount, rate, date):
        size = money.format(number(f"{abs(amount) / 1000:,.3f}"))
        return [
            name,
            negative.format(size) if amount < 0 else size,
            "" if rate is None else number(f"{rate / (100 if percent else 10_000):.4f}") + percent,
            (date - datetime.date(1899, 12, 30)).days
            if dates == "serial"
            else date.strftime(dates),
        ]

    order = draw(st.permutations(range(pick(4, 5))))
    lines = [[*pick(*HEADERS), "desk"], *([*line(*row), "x"] for row in found)]
    lines = [[one[place] for place in order] for one in lines]
    lines.insert(draw(st.integers(0, len(lines))), [""] * pick(0, 4))
    text = io.StringIO()
    quoting, ending = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), pick("\n", "\r\n", "\r")
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending)
    writer.writerows([["Holdings at year end"]] * pick(0, 1) + lines)
    content = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"))
    return content, {
        "decimal": "point" if mark == "." else "comma",
        "date_order": "month_first" if dates == "%m/%d/%Y" else "day_first",
    }


@seeded
@given(rows, st.data())
def test_a_text_file_is_read_right_or_its_doubt_is_named(read, found, data):
    content, files = data.draw(saved(found))
    table, problems = read(content, **files)
    assert (values_of(table), problems) == (expected(found), [])

    table, problems = read(content)
    assert all("say which with the setting files." in problem.message for problem in problems)
    assert len(table) + len({problem.row for problem in problems}) == len(found)
    assert set(values_of(table)) <= set(expected(found))


@settings(seeded, max_examples=15)
@given(rows, st.sampled_from(HEADERS), st.integers(0, 3), st.integers(0, 3))
def test_a_workbook_is_read_right(read, found, header, top, left):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row, line in enumerate([header, *expected(found)], start=top + 1):
        for place, value in enumerate(line, start=left + 1):
            book.active.cell(row, place, value)
    book.save(content)
    table, problems = read(content.getvalue())
    assert (values_of(table), problems) == (expected(found), [])
    assert table.rows[0] == top + 2


@seeded
@given(
    st.integers(1, 6), st.sampled_from(["abc", "1..2", "#REF!", "nan", "1e999", "5 %"]), st.data()
)
def test_one_bad_cell_is_named_and_spoils_no_other_row(read, count, bad, data):
    spoilt = data.draw(st.integers(2, count + 1))
    lines = [f"n;{bad if row == spoilt else row};5" for row in range(2, count + 2)]
    table, (problem,) = read("\n".join(["id;amount;maturity", *lines]).encode())
    assert (problem.row, problem.column) == (spoilt, "amount")
    assert list(table.cells["amount"]) == [row for row in range(2, count + 2) if row != spoilt]


@seeded
@given(
    st.sampled_from([b"", b"id;amount;maturity\n", b"PK\x03\x04", b"\xff\xfe"]),
    st.binary(max_size=40) | st.text('1,.;"\n\r\0-%e(/', max_size=40).map(str.encode),
)
def test_any_bytes_give_rows_or_problems(read, start, rest):
    table, problems = read(start + rest)
    assert table.complete == (not problems)
    assert all(isinstance(amount, float) for amount in table.cells["amount"])
