"""What management decides: the settings of each built-in rule, and what it needs at the start."""
