"""Cohorts: who was recorded, and how to load each recording."""
