"""The settings that belong to no one subject. The registry adds the others."""
