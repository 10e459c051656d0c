"""What the browser needs for the base map: the tiles on offer, and the study's overlays."""

import hashlib
import json
import re
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import shapely
from starlette.responses import Response

from dashboard.map.protocol import Part
from dashboard.state.session import Session
from dashboard.web import served
from geo.earth import hill_shading, tile_files
from geo.earth.terrain import Terrain
from geo.errors import InputError
from geo.storage import own_maps
from geo.study import overlays

_OPENSTREETMAP = {
    "key": "online",
    "name": "OpenStreetMap",
    "words": "Online base map (contacts OpenStreetMap)",
    "address": "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    "online": True,
    "min_zoom": 0,
    "max_zoom": 19,
    "credit": "© OpenStreetMap contributors",
    "credit_address": "https://www.openstreetmap.org/copyright",
}
_MOST_NAMED = 2000


def _key(*identity: object) -> str:
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:16]


def _answer(tile: Callable[[int, int, int], bytes | None], rest: str) -> Response | None:
    if not (numbers := re.fullmatch(r"([0-9]{1,2})/([0-9]{1,8})/([0-9]{1,8})", rest)):
        return None
    try:
        content = tile(*map(int, numbers.groups()))
    except InputError as error:
        return Response(str(error), 422, media_type="text/plain")
    headers = {"Cache-Control": "private, max-age=86400"}  # The address changes with the file.
    return Response(content, 200, headers, tile_files.media_type(content)) if content else Response(status_code=204)


def _offered(identity: object, tile: Callable[[int, int, int], bytes | None], **about: Any) -> dict[str, Any]:
    key = f"tiles-{_key(identity)}"
    return {"key": key, "address": served.offer(key, partial(_answer, tile)) + "{z}/{x}/{y}", **about}


def _of_file(file: tile_files.TileFile) -> dict[str, Any]:
    name = file.path.name
    return _offered(
        file, file.tile, name=name, words=f"Map: {file.path.stem}", min_zoom=file.min_zoom, max_zoom=file.max_zoom,
        bounds=file.bounds, credit=file.credit,
    )  # fmt: skip


def _of_server(server: own_maps.TileServer) -> dict[str, Any]:
    # Another address is another switch, which starts off.
    return {
        "key": f"online-{_key(server)}", "name": server.host, "words": f"Online base map (contacts {server.host})",
        "address": server.address, "online": True, "min_zoom": 0, "max_zoom": server.max_zoom, "credit": server.credit,
    }  # fmt: skip


@lru_cache(maxsize=4)
def _of_terrain(terrain: Terrain) -> dict[str, Any]:
    coarsest, finest = hill_shading.zooms(terrain)
    return _offered(
        (terrain, hash(terrain)), lru_cache(maxsize=256)(partial(hill_shading.tile, terrain)), name="Hill shading",
        words="Hill shading from your elevation files", min_zoom=coarsest, max_zoom=finest,
        bounds=hill_shading.bounds(terrain),
    )  # fmt: skip


def sources(session: Session) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the tile sources, the lowest layer first, and an error for each that cannot be used."""
    found, faults = [], []
    given = [path for each in session.launch.tiles for path in own_maps.files_at(Path(each))]
    for path in dict.fromkeys([*given, *own_maps.listed()]):
        try:
            found.append(_of_file(tile_files.open_file(path)))
        except InputError as error:
            faults.append(str(error))
    found.append(_OPENSTREETMAP)
    try:
        found += [_of_server(server)] if (server := own_maps.server()) else []
    except InputError as error:
        faults.append(str(error))
    return found + ([_of_terrain(session.terrain)] if session.terrain else []), faults


def _drawn(overlay: overlays.Overlay, number: int) -> dict[str, Any]:
    return {
        "key": f"overlay-{_key(number, overlay.name)}",
        "name": overlay.name,
        "colour": overlay.colour,
        "lines": [shapely.get_coordinates(line).round(6).ravel().tolist() for line in overlay.outlines()],
        "labels": [list(label) for label in overlay.labels()[:_MOST_NAMED]],
    }


def drawable(session: Session) -> tuple[list[overlays.Overlay], list[str]]:
    stored = session.study.overlays
    return session.memo("overlays", (stored,), lambda: overlays.drawable(stored))


def part(session: Session) -> Part:
    (tiles, tile_faults), shapes = sources(session), drawable(session)
    credits = session.terrain.credits if session.terrain else ()

    def build() -> Part:
        drawn = [_drawn(overlay, number) for number, overlay in enumerate(shapes[0])]
        return Part({"sources": tiles, "overlays": drawn, "faults": tile_faults + shapes[1], "credits": credits})

    return session.memo("base", (json.dumps([tiles, tile_faults]), shapes), build)
