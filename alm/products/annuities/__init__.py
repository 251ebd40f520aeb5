"""Annuities and pensions."""
