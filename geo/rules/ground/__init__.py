"""What the rules for stations on the ground share: antennas, horizons, sea paths and P.452."""
