"""Code shared by the rules for stations on the ground: antennas, horizons, sea paths and P.452."""
