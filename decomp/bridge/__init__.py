"""From a Pyomo model to a Program, and back."""
