"""Life insurance liabilities: mortality tables, savings contracts and annuities."""

from liabilities.mortality import MortalityTable, french_table

__all__ = ["MortalityTable", "french_table"]
