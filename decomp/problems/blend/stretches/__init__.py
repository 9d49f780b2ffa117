"""Schedules for long horizons, found and improved a stretch of periods at a time."""
