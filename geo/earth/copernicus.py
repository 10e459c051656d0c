"""The Copernicus elevation tiles: their names, addresses, shapes and licence."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray, IntArray

LIST_NAME = "tileList.txt"

_NAME = re.compile(r"Copernicus_DSM_(?:COG_)?(10|30)_([NS])(\d\d)_00_([EW])(\d\d\d)_00_DEM")
_BAND_STARTS_DEG, _BAND_STRETCH = (0, 50, 60, 70, 80, 85), (1, 1.5, 2, 3, 5, 10)
# The licence asks for exactly these words (Article 6).
_CREDIT = (
    "produced using {name} © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 provided under "
    "COPERNICUS by the European Union and ESA; all rights reserved. The organisations in charge of the Copernicus "
    "programme by law or by delegation do not incur any liability for any use of the {name}"
)


class Square(NamedTuple):
    """A square of one degree of latitude and longitude, named by its south-west corner."""

    south: int
    west: int

    @property
    def code(self) -> int:
        return (self.south + 90) * 360 + self.west + 180

    @classmethod
    def of(cls, code: int) -> "Square":
        return cls(code // 360 - 90, code % 360 - 180)


@dataclass(frozen=True)
class Product:
    cell_m: int
    rows: int
    tile_mb: float
    """The usual size of a tile that is all land, below 50° of latitude."""
    licensed_name: str

    @property
    def source(self) -> str:
        return f"https://copernicus-dem-{self.cell_m}m.s3.amazonaws.com"

    @property
    def credit(self) -> str:
        return _CREDIT.format(name=self.licensed_name)

    def columns(self, south: IntArray | int) -> IntArray:
        """Return the width of the tiles at a latitude. Toward the poles they have fewer columns."""
        band = np.searchsorted(_BAND_STARTS_DEG, np.abs(np.add(south, 0.5)), "right") - 1
        return np.rint(self.rows / np.take(_BAND_STRETCH, band)).astype(np.intp)

    def holding(self, *, lat: FloatArray, lon: FloatArray) -> IntArray:
        """Return the `Square.code` of the tile that holds each point.

        A tile is offset from its square by half a cell to the west and north.
        """
        south = np.clip(np.floor(lat - 0.5 / self.rows), -90, 89).astype(np.intp)
        west = np.floor(lon + 0.5 / self.columns(south)).astype(np.intp)
        return (south + 90) * 360 + (west + 180) % 360


GLO_90 = Product(90, 1200, 5.0, "Copernicus WorldDEM™-90")
GLO_30 = Product(30, 3600, 40.0, "Copernicus WorldDEM-30")
PRODUCTS = {product.cell_m: product for product in (GLO_90, GLO_30)}


class Tile(NamedTuple):
    product: Product
    square: Square

    @property
    def name(self) -> str:
        south, west = self.square
        corner = f"{'NS'[south < 0]}{abs(south):02}_00_{'EW'[west < 0]}{abs(west):03}_00"
        # The number is the cell size in tenths of an arcsecond.
        return f"Copernicus_DSM_COG_{self.product.cell_m // 3}_{corner}_DEM"

    @property
    def size_mb(self) -> float:
        """The estimated size of the download. Tiles with sea in them are smaller."""
        return self.product.tile_mb * int(self.product.columns(self.square.south)) / self.product.rows

    def address(self, source: str | None = None) -> str:
        return f"{source or self.product.source}/{self.name}/{self.name}.tif"


def tiles_named_in(text: str) -> set[Tile]:
    return {
        Tile(GLO_30 if size == "10" else GLO_90, Square(int(lat) * (1, -1)[ns == "S"], int(lon) * (1, -1)[ew == "W"]))
        for size, ns, lat, ew, lon in _NAME.findall(text)
        if int(lat) < 90 + (ns == "S") and int(lon) < 180 + (ew == "W")
    }


def credits_for(file_names: Iterable[str]) -> tuple[str, ...]:
    """Return the credit that the licence requires for each product among these files, judging by their names."""
    used = {tile.product for tile in tiles_named_in(" ".join(file_names))}
    return tuple(product.credit for product in PRODUCTS.values() if product in used)
