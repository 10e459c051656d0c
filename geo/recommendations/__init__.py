"""The Recommendations that Standoff applies. To add one, write its module and name it here."""

import re
from importlib import import_module
from typing import Any

from geo.errors import InputError
from geo.radio import table_21_4
from geo.radio.pfd import Mask, own_mask, parse_mask
from geo.recommendations import general
from geo.rules.aggregate import AggregateRule
from geo.rules.base import PairRule
from geo.rules.recommendation import Recommendation

_MODULES = ("s1341", "sa2078", "sa1626", "m1827", "m1830")

RECOMMENDATIONS: tuple[Recommendation, ...] = tuple(
    import_module(f"{__name__}.{name}").RECOMMENDATION for name in _MODULES
)
RECOMMENDED = tuple(rule for item in RECOMMENDATIONS for rule in item.rules)
_PAIRED = tuple(rule for rule in RECOMMENDED if isinstance(rule, PairRule))
_BUDGETS, _SUMS = general.rules(_PAIRED)
RULES = (*RECOMMENDED, *_BUDGETS, *_SUMS)
"""Every rule: those of the Recommendations, and then the general budget's for the pairs that they do not cover."""
PAIR_RULES = (*_PAIRED, *_BUDGETS)
SUM_RULES = (*(rule for rule in RECOMMENDED if isinstance(rule, AggregateRule)), *_SUMS)
MASKS = {mask.id: mask for item in RECOMMENDATIONS for mask in item.masks}
"""The pfd masks that the Recommendations' rules apply, by id."""
ALL_MASKS = MASKS | {mask.id: mask for mask in table_21_4.MASKS}


def mask_named(name: Any) -> Mask:
    """Return a pfd mask by its id, or make a user's own from pairs of elevation and limit."""
    if not isinstance(name, str) or (name not in ALL_MASKS and re.match(r"[\s\[{\"]*\d.*[:=,\s]", name)):
        return own_mask(parse_mask(name))
    if name not in ALL_MASKS:
        raise InputError(f"The mask {name!r} is unknown; use {', '.join(ALL_MASKS)}, or type one: 0:-126 25:-116.")
    return ALL_MASKS[name]
