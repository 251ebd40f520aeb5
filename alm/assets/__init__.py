"""Instruments, book values and risk-neutralisation."""
