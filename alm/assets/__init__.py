"""The instruments: one module for each family, and the tables that list them."""
