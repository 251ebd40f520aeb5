"""The yearly engine and its management rules."""
