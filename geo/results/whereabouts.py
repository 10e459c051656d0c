"""Add the stations' positions, frequencies and countries to a table of findings, so that it can be read alone."""

import numpy as np

from geo.base.arrays import Column, IntArray
from geo.base.columns import Cells, Coded, Table, plain, rounded
from geo.study.stations import Stations

_SIDES = ("victim", "station", "interferer")


def country_codes(stations: Stations, rows: IntArray) -> Column:
    """Return the three-letter country code of some stations. It is None at sea and for a satellite."""
    from geo.earth import nationality  # The borders need Shapely, which is slow to load.

    codes = nationality.codes_at(lat=stations.lat[rows], lon=stations.lon[rows])
    codes[np.isin(rows, stations.rows_of("satellite"))] = None
    return codes


def _rows(stations: Stations, ids: Coded) -> IntArray:
    if ids.values is stations.ids:
        return ids.codes
    return np.array([stations.row(key) for key in ids.tolist()], dtype=np.intp)


def located(table: Table, stations: Stations) -> Table:
    """Add `lat`, `lon`, `frequency_mhz` and `country` for each station of each finding, as in `victim_lat`.

    They are the station's own values, so a flight is at its first fix. A frequency that is not stated stays empty.
    """
    columns: dict[str, Cells] = {}
    for side in _SIDES:
        if isinstance(ids := table.columns.get(f"{side}_id"), Coded) and len(table):
            rows = _rows(stations, ids)
            used = np.flatnonzero(np.bincount(rows))
            codes = np.searchsorted(used, rows)
            frequency_mhz = stations.columns.get("frequency_mhz", np.full(len(stations), np.nan))
            values = {
                "lat": rounded(stations.lat[used], 6).tolist(),
                "lon": rounded(stations.lon[used], 6).tolist(),
                "frequency_mhz": list(map(plain, frequency_mhz[used].tolist())),
                "country": country_codes(stations, used).tolist(),
            }
            columns |= {f"{side}_{name}": Coded.of(cells, codes) for name, cells in values.items()}
    return table.having(columns)
