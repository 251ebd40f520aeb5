"""The quantitative reporting templates, from the result of a run.

Codes are those of EIOPA's data point model 2.8.2. Rows that can only be empty are left out, and
a shaded cell is never written.
"""
