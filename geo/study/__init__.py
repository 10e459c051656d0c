"""Stations and the study: their kinds, fields, validation and file."""
