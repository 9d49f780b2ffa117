"""The `.mps` format."""
