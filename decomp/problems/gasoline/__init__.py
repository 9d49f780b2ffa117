"""Gasoline blending and delivery in continuous time."""
