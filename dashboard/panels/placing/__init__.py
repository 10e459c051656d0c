"""Add a station, and find where one could go."""
