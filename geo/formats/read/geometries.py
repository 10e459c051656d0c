"""Gather the features of a GIS format into a table: points are stations, and lines and polygons may be flights."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate, chain
from typing import Any

from geo.base.text import count, to_number
from geo.errors import Answer, Blank
from geo.formats import limits
from geo.formats.export import VERSION
from geo.formats.plan import Question
from geo.formats.table import Source, Table, listed, record_columns, unique
from geo.study.kinds import KINDS, find_kind

_EARLIEST_TIME_S = 1e8  # 1973. A fourth coordinate that is smaller is a distance along the line.


class Shapes:
    def __init__(self, source: Source, noun: str = "feature") -> None:
        self.source = source
        self.table = Table({}, [], noun)
        self._records: list[Mapping[str, Any]] = []
        self._points: list[Sequence[Any]] = []
        self._numbers: list[int] = []
        self._left_out: Counter[str] = Counter()

    def add(self, number: int, geometry: Any, properties: Mapping[str, Any], times: Sequence[Any] = ()) -> None:
        """Add one feature. `geometry` is as in GeoJSON, and `times` has one entry for each vertex of its lines."""
        match geometry:
            case {"type": "Point", "coordinates": [_, _, *_] as point}:
                self._row(number, point, properties)
                return
            case None | {"coordinates": [] | None}:
                self._row(number, (), properties)
                return
        if _is_drawn_by_us(properties):
            self.leave_out("exported contour or line")
            return
        points: list[Any] = []
        lines: list[Any] = []
        areas: list[Any] = []
        if not self._gather(geometry, points, lines, areas):
            self.fail(number, properties, "its geometry is damaged")
            return
        if areas and not lines and self.is_aircraft(properties):
            self._area(number, areas, properties)  # Any point beside it only carries its label.
            return
        if areas:
            self.leave_out("polygon")
        for point in points:
            self._row(number, point, properties)
        if times and len(times) != sum(map(len, lines)):
            self.fail(number, properties, f"it has {len(times)} times for {sum(map(len, lines))} fixes")
            return
        stamps = iter(times)
        for path in _chained(
            [[[*(*vertex, None)[:3], next(stamps, _time(vertex))] for vertex in line] for line in lines]
        ):
            if len(line := list(chain.from_iterable(path))) > 1:
                self.table.lines[len(self._records)] = line
                self.table.segments[len(self._records)] = list(accumulate(map(len, path[:-1])))
            self._row(number, line[0][:3], properties)

    def is_aircraft(self, properties: Mapping[str, Any]) -> bool:
        kind = find_kind(str(properties.get("kind") or "")) or find_kind(self.source.options.kind or "")
        return bool(kind and KINDS[kind].airborne)

    def _area(self, number: int, areas: list[Any], properties: Mapping[str, Any]) -> None:
        """Add an aircraft's area. Its ceiling is its highest corner, unless a property gives one."""
        if not all(isinstance(rings, list | tuple) and rings and all(map(_are_vertices, rings)) for rings in areas):
            self.fail(number, properties, "its geometry is damaged")
            return
        top_m = max(to_number((*corner, 0)[2]) or 0 for rings in areas for corner in rings[0])
        self.table.areas[len(self._records)] = areas
        self._row(number, [*areas[0][0][0][:2], top_m], properties)

    def fail(self, number: int, properties: Mapping[str, Any], cause: str) -> None:
        self.table.faults[len(self._records)] = cause
        self._row(number, (), properties)

    def leave_out(self, noun: str) -> None:
        self._left_out[noun] += 1

    def _row(self, number: int, point: Sequence[Any], properties: Mapping[str, Any]) -> None:
        self._records.append(properties)
        self._points.append(point)
        self._numbers.append(number)
        if len(self._numbers) > limits.MOST_STATIONS:
            limits.check_table(len(self._numbers), 1, self.source.name)

    def _gather(self, geometry: Any, points: list[Any], lines: list[Any], areas: list[Any]) -> bool:
        match geometry:
            case {"type": "GeometryCollection", "geometries": [*parts]}:
                return all(self._gather(part, points, lines, areas) for part in parts)
            case {"type": "MultiPolygon", "coordinates": [*many]}:
                areas += many
            case {"type": "Polygon" | "MultiPolygon"}:
                areas.append(geometry.get("coordinates"))
            case {"type": "Point", "coordinates": point} if _are_vertices([point]):
                points.append(point)
            case {"type": "MultiPoint", "coordinates": many} if _are_vertices(many):
                points += many
            case {"type": "LineString", "coordinates": line} if _are_vertices(line):
                lines.append(line)
            case {"type": "MultiLineString", "coordinates": [*many]} if all(map(_are_vertices, many)):
                lines += many
            case _:
                return False
        return True

    def finish(self) -> Table:
        table = self.table
        table.rows, table.columns = self._numbers, record_columns(self._records, self.source.name)
        if any(self._points) or table.faults:
            y, x, z = (unique(name, table.columns) for name in ("geometry y", "geometry x", "altitude (m)"))
            table.geometry = y, x
            table.columns[y] = [point[1] if point else None for point in self._points]
            table.columns[x] = [point[0] if point else None for point in self._points]
            heights = [to_number(point[2]) or None if len(point) > 2 else None for point in self._points]
            for index in table.lines:
                heights[index] = None
            if any(heights):
                table.columns[z] = heights
        if "polygon" in self._left_out and not self._records and not self.source.options.kind:
            answer = Answer("To say", {"kind": Blank("KIND", tuple(at for at in KINDS if KINDS[at].airborne))})
            table.warnings.append(Question("it holds only polygons. What kind of aircraft flies in them?", answer))
        elif self._left_out:
            things = listed(
                count(amount, noun, noun.replace(" or", "s or") + "s") for noun, amount in self._left_out.items()
            )
            hint = " A polygon is read only as the area of a kind of aircraft." if "polygon" in self._left_out else ""
            table.warnings.append(f"left out, as a station is a point: {things}.{hint}")
        return table


def geometry_of(shape: Any) -> Any:
    """Return a Shapely geometry as in GeoJSON. A line's measures become its fourth coordinate, as they may be times."""
    import shapely

    if shape.is_empty:
        return None
    if not shapely.has_m(shape):
        return shape.__geo_interface__
    if shape.geom_type.endswith("LineString"):
        lines = (shapely.get_coordinates(part, include_z=True, include_m=True) for part in shapely.get_parts(shape))
        return {"type": "MultiLineString", "coordinates": [line.tolist() for line in lines]}
    return shapely.from_wkb(shapely.to_wkb(shape, output_dimension=3 if shape.has_z else 2)).__geo_interface__


def _time(vertex: Sequence[Any]) -> Any:
    """Return a vertex's time, which trackers and Kepler.gl write as its fourth coordinate, or None."""
    fourth = vertex[3] if len(vertex) > 3 else None
    value = to_number(fourth)
    return fourth if (isinstance(fourth, str) if value is None else value > _EARLIEST_TIME_S) else None


def _is_drawn_by_us(properties: Mapping[str, Any]) -> bool:
    """Test whether a feature is a contour or line that Standoff exported.

    This works even where a Shapefile has cut the names, or a GIS has saved one layer alone.
    """
    return any(VERSION.startswith(name) and len(name) >= 10 for name in properties) or (
        {"rule", "victim", "interferer"} <= properties.keys()
    )


def _are_vertices(items: Any) -> bool:
    sequence = list | tuple
    return isinstance(items, sequence) and bool(items) and all(isinstance(at, sequence) and len(at) > 1 for at in items)


def _chained(lines: list[list[list[Any]]]) -> list[list[list[list[Any]]]]:
    """Group lines into paths.

    Lines that meet end to end, as at 180°, or that have times, form one path. It may be split at its gaps later.
    """
    paths: list[list[list[list[Any]]]] = []
    for line in lines:
        if paths and (line[0][3] not in (None, "") or _place(paths[-1][-1][-1]) == _place(line[0])):
            paths[-1].append(line)
        else:
            paths.append([line])
    return paths


def _place(vertex: list[Any]) -> tuple[float, float | None]:
    return (to_number(vertex[0]) or 0) % 360, to_number(vertex[1])
