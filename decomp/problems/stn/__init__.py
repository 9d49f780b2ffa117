"""Production scheduling on state-task networks."""
