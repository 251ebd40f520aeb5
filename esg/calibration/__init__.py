"""Fitting the models to market quotes: rates first, then inflation, then equity."""
