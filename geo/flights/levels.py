"""Flight levels: altitudes in hundreds of feet."""

LEVEL_M = 30.48


def level_name(altitude_m: float) -> str:
    """Return an altitude as pilots write it, such as "FL350"."""
    return f"FL{round(altitude_m / LEVEL_M):03}"
