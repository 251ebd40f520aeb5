"""From cells to the typed columns of a schema."""
