"""One module for each command. They import the solvers late, so that `--help` answers at once."""
