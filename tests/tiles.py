"""Small tile files."""

import io
import sqlite3
from contextlib import closing

from PIL import Image
from pmtiles.tile import Compression, TileType, zxy_to_tileid
from pmtiles.writer import write


def picture(colour):
    stream = io.BytesIO()
    Image.new("RGB", (256, 256), colour).save(stream, "PNG")
    return stream.getvalue()


def mbtiles(path, tiles, **about):
    """`tiles` are by zoom, column and row from the north."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE metadata (name, value)")
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        database.executemany("INSERT INTO metadata VALUES (?, ?)", about.items())
        rows = [(z, x, 2**z - 1 - y, content) for (z, x, y), content in tiles.items()]
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows)
    return path


def pmtiles(path, tiles, kind=TileType.PNG, **about):
    with write(path) as writer:
        for index in sorted(tiles, key=lambda index: zxy_to_tileid(*index)):
            writer.write_tile(zxy_to_tileid(*index), tiles[index])
        writer.finalize({"tile_type": kind, "tile_compression": Compression.NONE}, about)
    return path
