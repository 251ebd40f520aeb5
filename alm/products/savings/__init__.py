"""Euro and unit-linked savings."""
