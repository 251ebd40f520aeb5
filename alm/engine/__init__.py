"""The projection year. Only `adapter` knows how the `kernel` lays out its arrays."""
