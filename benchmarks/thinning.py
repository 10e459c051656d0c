"""How often coarse ground clears a pair that fine ground does not, on a real grid thinned to several cell sizes.

The grid is the one of Tennessee's hills that matplotlib ships, in cells of 90 m. A pair counts against a coarse grid
if it has more margin there than on the fine one, since some power would then be cleared by the coarse grid alone.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measures import Measure
from geo.base.arrays import FloatArray
from geo.earth.terrain import Terrain
from geo.recommendations import RULES
from geo.rules.budget_rule import BudgetRule
from geo.rules.context import Context
from geo.rules.groups import Group, Pairs

FACTORS = (2, 3, 6, 12, 24)
SAME_DB = 0.1
_ROWS, _COLUMNS = 336, 384  # Every factor divides them.
_KINDS: tuple[tuple[str, str, dict[str, Any]], ...] = (
    ("srs_es", "fixed_tx", {}),
    ("feeder_es", "als", {}),
    ("arns_ground", "dvbt", {"system": "rls2_type2"}),
)


@dataclass(frozen=True)
class AsGiven:
    """Elevation files taken as given, with no allowance for what their cells cannot resolve."""

    terrain: Terrain

    def __getattr__(self, name: str) -> Any:
        return getattr(self.terrain, name)


class Hills:
    """The grid, and random pairs of places on it under three rules."""

    def __init__(self, folder: Path, count: int, seed: int) -> None:
        from matplotlib import cbook

        with np.load(str(cbook.get_sample_data("jacksboro_fault_dem.npz", asfileobj=False))) as data:
            self.height_m = data["elevation"][:_ROWS, :_COLUMNS].astype("float32")
            self.west, self.north, self.cell = (float(data[name]) for name in ("xmin", "ymin", "dx"))
        self.folder, random, self.cases = folder, np.random.default_rng(seed), []
        for victim, interferer, stated in _KINDS:
            lat = self.north - self.cell * random.uniform(12, _ROWS - 12, (2, count))
            lon = self.west + self.cell * random.uniform(12, _COLUMNS - 12, (2, count))
            sides = Group.reference(victim, **stated), Group.reference(interferer)
            rule = next(each for each in RULES if isinstance(each, BudgetRule) and each.victim.holds(sides[0])
                        and each.interferer.holds(sides[1]))  # fmt: skip
            placed = (side.repeated(count).having(lat=a, lon=b) for side, a, b in zip(sides, lat, lon, strict=True))
            self.cases.append((rule, Pairs.between(*placed)))

    def thinned(self, factor: int, *, averaged: bool = True) -> Terrain:
        """Merge cells by their mean, as a coarser survey would, or keep the middle one, as quick resampling does."""
        import rasterio

        blocks = self.height_m.reshape(_ROWS // factor, factor, _COLUMNS // factor, factor)
        height_m = blocks.mean(axis=(1, 3)) if averaged else blocks[:, factor // 2, :, factor // 2]
        path, (rows, columns) = self.folder / f"{factor}-{averaged}.tif", height_m.shape
        place = rasterio.Affine(self.cell * factor, 0, self.west, 0, -self.cell * factor, self.north)
        layout = {"height": rows, "width": columns, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
        with rasterio.open(path, "w", driver="GTiff", transform=place, **layout) as file:
            file.write(height_m, 1)
        return Terrain.open([path])

    def margins_db(self, terrain: Any) -> FloatArray:
        context = replace(Context("modelled"), terrain=terrain)
        return np.concatenate([rule.margin_db(pairs, context) for rule, pairs in self.cases])


def measures(count: int = 2000, seed: int = 7) -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as name:
        hills = Hills(Path(name), count, seed)
        fine = hills.thinned(1)
        true_db, judged_db = hills.margins_db(AsGiven(fine)), hills.margins_db(fine)
        cost = "; ".join(f"{each:.1f} dB" for each in np.median((true_db - judged_db).reshape(3, -1), axis=1))
        detail = f"By rule: {cost}"
        yield Measure("Median margin given up to doubt at 90 m", float(np.median(true_db - judged_db)), " dB", detail)
        for factor in FACTORS:
            grids = [hills.thinned(factor, averaged=averaged) for averaged in (True, False)]
            given_db, doubted_db = (
                np.array([hills.margins_db(way(each)) for each in grids]) for way in (AsGiven, _same)
            )
            over_db = given_db - true_db
            detail = (
                f"Against the fine grid's own verdicts: {(doubted_db > judged_db + SAME_DB).sum()}. With no doubt: "
                f"{(over_db > SAME_DB).sum()}, by up to {over_db.max():.0f} dB. "
                f"Median margin given up: {np.median(true_db - doubted_db):.0f} dB"
            )
            name = f"Of {doubted_db.size} pairs, those that cells of {90 * factor} m could clear wrongly"
            yield Measure(name, int((doubted_db > true_db + SAME_DB).sum()), "", detail, at_most=0)


def _same(terrain: Terrain) -> Terrain:
    return terrain
