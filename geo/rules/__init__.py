"""The rule classes and the code that rules share. The names here are public: see docs/architecture.md."""

from geo.rules.base import PairRule, Party
from geo.rules.solution import Solution, Term

__all__ = ["PairRule", "Party", "Solution", "Term"]
