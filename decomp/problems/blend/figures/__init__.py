"""A blend schedule as tables, and as the sections of a report. All of it comes from the replay."""
