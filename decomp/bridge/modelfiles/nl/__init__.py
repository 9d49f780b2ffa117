"""AMPL's `.nl` format, as text and in binary form."""
