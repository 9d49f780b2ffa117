"""The `.lp` format."""
