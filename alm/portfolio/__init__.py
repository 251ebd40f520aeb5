"""The frozen description of an insurer, and its settings."""
