"""Life insurance liabilities: mortality tables, savings contracts and annuities."""

from liabilities.lee_carter import LeeCarter
from liabilities.mortality import MortalityTable, french_table

__all__ = ["LeeCarter", "MortalityTable", "french_table"]
