"""Fixed, inflation-linked and floating-rate bonds."""
