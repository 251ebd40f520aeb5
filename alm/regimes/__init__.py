"""Statutory accounts: one folder for each regime."""
