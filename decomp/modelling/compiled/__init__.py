"""Compiled loops for a family. Only `jit` loads the compiler."""
