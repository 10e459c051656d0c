"""Geometry and geography: distances, polygons, coasts, borders and ground heights."""
