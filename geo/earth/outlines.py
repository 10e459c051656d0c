"""The distance from many points to the outlines of many areas, through a tree of boxes round runs of edges."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import FloatArray, IntArray
from geo.earth import geodesy

_EDGE_DEG = 0.2  # Edges are cut this short, so that a chord stays within metres of them.
_CHORD_ERROR_KM = 0.02
_BRANCHES = 4
_POINTS_AT_ONCE, _VERTICES_AT_ONCE = 512, 50_000
_AT_MOST = np.float32(0.01)  # km: what single precision can lose on the boxes


def _runs(first: IntArray, counts: IntArray) -> tuple[IntArray, IntArray]:
    """Expand ranges, given by their starts and counts. Returns the range that each item is from, and the items."""
    which = np.repeat(np.arange(counts.size), counts)
    return which, np.arange(which.size) + (first - (np.cumsum(counts) - counts))[which]


def _starts(keys: IntArray) -> IntArray:
    return np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])


def _cut_short(degrees: FloatArray, ring_starts: IntArray) -> tuple[FloatArray, IntArray]:
    """Add vertices along the long edges. Also return the new row of each old one, and then the end."""
    spans = np.diff(degrees, axis=0, append=degrees[-1:])
    spans[ring_starts[1:] - 1] = 0
    pieces = np.maximum(np.ceil(np.abs(spans).max(axis=1) / _EDGE_DEG), 1).astype(np.intp)
    rows, long = np.r_[0, np.cumsum(pieces)], np.flatnonzero(pieces > 1)
    which, piece = _runs(np.zeros_like(long), pieces[long])
    cut, old = np.repeat(degrees, pieces, axis=0), long[which]
    cut[rows[old] + piece] += spans[old] * (piece / pieces[old])[:, None]
    return cut, rows


@dataclass(frozen=True)
class _Level:
    """One level of the tree: for each run of edges, the middle and half-size of its box, and one point on the run."""

    middle_km: FloatArray
    half_km: FloatArray
    sample_km: FloatArray
    first: IntArray
    """The index of each run's first child on the next level, or of its first edge on the last level."""
    count: IntArray


class Outlines:
    def __init__(self, degrees: FloatArray, ring_starts: IntArray, area_starts: IntArray) -> None:
        """Index areas given as rows of longitude and latitude.

        The offsets give the row at which each closed ring and each area begins, and then the end.
        """
        self._start_deg, rows = _cut_short(degrees, ring_starts)
        self._has_edge = np.ones(len(self._start_deg), dtype=bool)  # To the next vertex. A ring's last has none.
        self._has_edge[rows[ring_starts[1:]] - 1] = False
        self._start_km = np.empty((3, len(self._start_deg)))
        for start in range(0, len(self._start_deg), _VERTICES_AT_ONCE):
            lon, lat = self._start_deg[start : start + _VERTICES_AT_ONCE].T
            self._start_km[:, start : start + _VERTICES_AT_ONCE] = geodesy.earth_centred_km(lat=lat, lon=lon).T

        sample = self._start_km.astype(np.float32)
        end = np.where(self._has_edge, np.roll(sample, -1, axis=1), sample)
        low, high = np.minimum(sample, end), np.maximum(sample, end, out=end)
        sizes = np.diff(rows[area_starts])
        self._levels: list[_Level] = []
        while sizes.max() > 1:  # until each area is one run
            area, nth = _runs(np.zeros_like(sizes), -(-sizes // _BRANCHES))
            first = (np.cumsum(sizes) - sizes)[area] + nth * _BRANCHES
            count = np.diff(first, append=sizes.sum())
            members = [first + np.minimum(member, count - 1) for member in range(_BRANCHES)]
            low = np.minimum.reduce([low.take(each, axis=1) for each in members])
            high = np.maximum.reduce([high.take(each, axis=1) for each in members])
            sample, sizes = sample.take(first + count // 2, axis=1), -(-sizes // _BRANCHES)
            self._levels.insert(0, _Level((low + high) / 2, (high - low) / 2 + _AT_MOST, sample, first, count))

    def within(
        self, lat: FloatArray, lon: FloatArray, limit_km: FloatArray, skipped: np.ndarray
    ) -> tuple[IntArray, IntArray, FloatArray]:
        """Find the outlines within each point's limit, apart from its `skipped` area.

        Returns the point, area and geodesic distance of each.
        """
        batches = [(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))]
        for start in range(0, lat.size, _POINTS_AT_ONCE):
            batch = slice(start, start + _POINTS_AT_ONCE)
            point, area, km = self._within(lat[batch], lon[batch], limit_km[batch], skipped[batch])
            batches.append((point + start, area, km))
        point, area, km = map(np.concatenate, zip(*batches, strict=True))
        return point, area, km

    def _within(
        self, lat: FloatArray, lon: FloatArray, limit_km: FloatArray, skipped: np.ndarray
    ) -> tuple[IntArray, IntArray, FloatArray]:
        place_km = geodesy.earth_centred_km(lat=lat, lon=lon).T
        top, rough_km = self._levels[0], place_km.astype(np.float32)
        gap_km = np.maximum(np.abs(rough_km[:, :, None] - top.middle_km[:, None]) - top.half_km[:, None], 0)
        point, area = np.nonzero(_length(gap_km) <= limit_km[:, None] + _CHORD_ERROR_KM)
        wanted = area != skipped[point]
        point, area = point[wanted], area[wanted]

        # Prune boxes beyond the limit or beyond a known point. A chord is never longer than its geodesic, so none is
        # lost.
        pair, node, reach_km = np.arange(point.size), area, limit_km[point] + _CHORD_ERROR_KM
        from_km = rough_km.take(point, axis=1)
        for above, level in zip(self._levels, self._levels[1:], strict=False):
            which, node = _runs(above.first[node], above.count[node])
            pair = pair[which]
            here_km = from_km.take(pair, axis=1)
            if pair.size:
                starts = _starts(pair)
                known_km = np.minimum.reduceat(_length(here_km - level.sample_km.take(node, axis=1)), starts)
                reach_km[pair[starts]] = np.minimum(reach_km[pair[starts]], _rival_km(known_km))
            gap_km = np.abs(here_km - level.middle_km.take(node, axis=1)) - level.half_km.take(node, axis=1)
            kept = _length(np.maximum(gap_km, 0, out=gap_km)) <= reach_km[pair]
            pair, node = pair[kept], node[kept]
        if not pair.size:
            return pair, pair, np.empty(0)

        which, edge = _runs(self._levels[-1].first[node], self._levels[-1].count[node])
        pair = pair[which]
        start_km = self._start_km.take(edge, axis=1)
        offset_km = place_km.take(point[pair], axis=1) - start_km
        span_km = self._start_km.take(edge + self._has_edge[edge], axis=1) - start_km
        along = np.clip((offset_km * span_km).sum(axis=0) / np.maximum((span_km**2).sum(axis=0), 1e-12), 0, 1)
        chord_km, starts = _length(offset_km - along * span_km), _starts(pair)
        reach_km[pair[starts]] = _rival_km(np.minimum.reduceat(chord_km, starts))
        rivals = chord_km <= reach_km[pair]
        pair, edge = pair[rivals], edge[rivals]
        start_deg, end_deg = self._start_deg[edge], self._start_deg[edge + self._has_edge[edge]]
        to_lon, to_lat = (start_deg + along[rivals, None] * (end_deg - start_deg)).T
        km, _, _ = geodesy.inverse(lat=lat[point[pair]], lon=lon[point[pair]], to_lat=to_lat, to_lon=to_lon)
        starts = _starts(pair)
        km, pair = np.minimum.reduceat(km, starts), pair[starts]
        kept = km <= limit_km[point[pair]]
        return point[pair[kept]], area[pair[kept]], km[kept]


def _length(vectors: FloatArray) -> FloatArray:
    return np.sqrt(vectors[0] ** 2 + vectors[1] ** 2 + vectors[2] ** 2)


def _rival_km(chord_km: FloatArray) -> FloatArray:
    """Return the longest chord that could still have a shorter geodesic than this one, on the ellipsoid."""
    return chord_km * (1 + 0.002 * (chord_km / geodesy.MEAN_RADIUS_KM) ** 2) + _CHORD_ERROR_KM
