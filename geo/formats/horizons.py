"""Read a horizon from a file: an STK mask (.aem), or two columns of azimuth and elevation."""

import re

from geo.errors import InputError
from geo.formats import limits
from geo.formats.model import Options
from geo.formats.read import decoding
from geo.formats.table import Source
from geo.study.fields import FIELDS
from geo.study.model import Study
from geo.study.profiles import Profile, parse_profile


def read_horizon(content: bytes, name: str) -> Profile:
    limits.check_size(len(content), name)
    text = decoding.decode(content, Source(name, Options()))[0]
    if not text.strip():
        raise InputError(f"{name} is empty.")
    if re.search(r"(?i)BEGIN\s+AzElMask", text) and not re.search(r"(?i)END\s+AzElMaskData", text):
        raise InputError(f"{name} is cut short: it has no END AzElMaskData.")
    try:
        profile = parse_profile(text)
    except InputError as error:
        raise InputError(f"{name} is neither an STK mask nor two columns of azimuth and elevation: {error}.") from None
    low, high = FIELDS["horizon_deg"].limits or (0, 0)
    if stray := [value for value in profile.values if not low <= value <= high]:
        raise InputError(f"{name}: the elevation {stray[0]:g}° is outside {low} to {high}.")
    return profile


def with_horizon(study: Study, station: str, profile: Profile) -> Study:
    """`station` is an earth station's name or id; it may be empty if the study has only one."""
    stations = study.stations
    rows = [row for kind in FIELDS["horizon_deg"].defaults for row in stations.rows_of(kind).tolist()]
    named = [row for row in rows if station in ("", stations.ids[row], stations.names[row])]
    if len(named) != 1:
        which = f" named “{station}”" if station else ""
        raise InputError(f"--horizon: {len(named)} earth stations{which} were read. Pass --horizon NAME=FILE.")
    return study.update(stations.ids[named[0]], horizon_deg=profile)
