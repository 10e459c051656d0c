"""Find nearby pairs of points quickly, so that exact geodesics are needed only for those."""

import numpy as np

from geo.base.arrays import FloatArray, IntArray

_SLACK_KM = 0.01
_MOST_COMPARED = 500_000  # Below this, comparing every pair costs less than importing SciPy or building a tree.


def neighbours(these_km: FloatArray, those_km: FloatArray, reach_km: float) -> tuple[IntArray, IntArray]:
    """Indices of the pairs of Earth-centred points within reach in a straight line.

    A chord is never longer than its geodesic, so no pair within reach along the ground is missed.
    """
    reach_km += _SLACK_KM
    if len(these_km) > len(those_km):
        there, here = neighbours(those_km, these_km, reach_km)
        return here, there
    if len(these_km) == 1:
        near = np.flatnonzero(np.abs(those_km[:, 2] - these_km[0, 2]) <= reach_km)
        offset_km = those_km.take(near, axis=0) - these_km
        near = near[np.einsum("ij,ij->i", offset_km, offset_km) <= reach_km**2]
        return np.zeros_like(near), near
    if len(these_km) * len(those_km) <= _MOST_COMPARED:
        squared = np.einsum("ij,ij->i", those_km, those_km) - 2 * np.einsum("ij,kj->ik", these_km, those_km)
        here, there = np.nonzero(squared <= reach_km**2 - np.einsum("ij,ij->i", these_km, these_km)[:, None])
        return here, there

    from scipy.spatial import KDTree

    trees = [KDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False) for points in (these_km, those_km)]
    found = trees[0].sparse_distance_matrix(trees[1], reach_km, output_type="ndarray")
    return found["i"], found["j"]


def nearest(these_km: FloatArray, those_km: FloatArray, most: int) -> tuple[IntArray, IntArray]:
    """Pair each point of the smaller set with its `most` nearest points in the other set."""
    if len(these_km) > len(those_km):
        there, here = nearest(those_km, these_km, most)
        return here, there
    most = min(most, len(those_km))
    if len(these_km) * len(those_km) <= _MOST_COMPARED:
        squared = np.einsum("ij,ij->i", those_km, those_km) - 2 * np.einsum("ij,kj->ik", these_km, those_km)
        there = np.argpartition(squared, most - 1, axis=1)[:, :most]
    else:
        from scipy.spatial import KDTree

        there = KDTree(those_km, balanced_tree=False).query(these_km, most)[1]
    return np.repeat(np.arange(len(these_km)), most), there.ravel()
