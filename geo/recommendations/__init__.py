"""The Recommendations that Standoff applies. To add one, write its module and name it here."""

from importlib import import_module

from geo.errors import InputError
from geo.radio.pfd import Mask
from geo.rules.recommendation import Recommendation

_MODULES = ("s1341", "sa2078", "sa1626", "m1827", "m1830")

RECOMMENDATIONS: tuple[Recommendation, ...] = tuple(
    import_module(f"{__name__}.{name}").RECOMMENDATION for name in _MODULES
)
RULES = tuple(rule for item in RECOMMENDATIONS for rule in item.rules)
MASKS = {mask.id: mask for item in RECOMMENDATIONS for mask in item.masks}


def mask_named(name: str) -> Mask:
    if name not in MASKS:
        raise InputError(f"The mask {name!r} is unknown; use {', '.join(MASKS)}.")
    return MASKS[name]
