"""The blend family's own search for schedules, on small models of flows and qualities."""
