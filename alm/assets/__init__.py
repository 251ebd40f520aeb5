"""The instruments: one module for each family, and the table that lists them."""
