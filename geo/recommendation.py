"""The public names with which a module of `geo.recommendations` declares itself: see docs/architecture.md."""

from geo.rules.recommendation import Printed, Recommendation

__all__ = ["Printed", "Recommendation"]
