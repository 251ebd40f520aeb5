"""What a number of a result is: its label, meaning, unit and sign, declared once."""

from dataclasses import KW_ONLY, dataclass
from enum import Enum, StrEnum, auto
from typing import NamedTuple


class _Formats(NamedTuple):
    symbol: str
    text: str
    excel: str


class Unit(_Formats, Enum):
    """What a number measures, with its formats in Python and in Excel. `NUMBER` claims no unit."""

    AMOUNT = "amount", "z,.2f", "#,##0.00"
    RATIO = "%", "z.1%", "0.0%"
    RATE = "%", "z.2%", "0.00%"
    FINE_RATE = "%", "z.3%", "0.000%"
    BASIS_POINTS = "bp", "z,.2f", "#,##0.0#"
    YEARS = "years", "zg", "General"
    DURATION = "years", "z.2f", "0.00"
    FACTOR = "", "z.5f", "0.000000"
    COUNT = "", "z,.0f", "#,##0"
    GAP = "share of assets", "z.0e", "0.0E+00"
    NUMBER = "", "z,.6g", "General"


class Sign(StrEnum):
    """How to read the sign of a number."""

    PLAIN = ""
    ASSET = "positive when owned"
    LIABILITY = "positive when owed"
    INCOME = "positive for a gain"
    OUTGO = "positive for outgo or a loss"
    CHARGE = "never negative"
    RELIEF = "never positive"


class Statement(StrEnum):
    """The lists of a report to which a product or a regime can add a line."""

    BALANCE_SHEET = auto()
    MEMORANDUM = auto()
    INCOME_STATEMENT = auto()
    BOOK_BALANCE_SHEET = auto()


@dataclass(frozen=True, slots=True)
class Figure:
    """A figure of a result or, with `table`, a column of that table (`*` is any table).

    A name with braces, such as `scr.gross.{risk}`, declares a family, and its label may repeat
    them. A `statement` lists the figure, indented under the one that it is `part_of`. A member of
    a family that is declared by itself keeps the family's place: `best_estimate.toy` needs only
    a label and a meaning to be a line of the balance sheet.
    """

    name: str
    label: str
    meaning: str
    unit: Unit = Unit.AMOUNT
    sign: Sign = Sign.PLAIN
    _: KW_ONLY
    table: str = ""
    statement: Statement | None = None
    part_of: str = ""
