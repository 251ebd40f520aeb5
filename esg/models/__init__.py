"""Models of rates, inflation and indices."""
