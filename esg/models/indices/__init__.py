"""Models of the total return on equity or property, over and above the short rate."""
