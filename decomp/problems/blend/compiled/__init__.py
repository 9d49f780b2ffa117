"""What the compiled loops of the blend family share. Importing this package loads no compiler."""

LANES = 16  # single-precision numbers that a kernel handles as one value
