"""The area that each station stands for: its Voronoi cell on an equal-area projection."""

import json
from typing import Any

import numpy as np

from stockmodel.depm.eggs import SWAPPED, central_longitude, wrapped
from stockmodel.depm.schema import Area
from stockmodel.depm.sheet import Columns
from stockmodel.errors import Fault, InputError
from stockmodel.formulas.section import TableReference
from stockmodel.spec.datasets import table_source
from stockmodel.spec.document import Document
from stockmodel.spec.tables.source import MAX_FAULTS, Floats

_EDGE_DEGREES = 0.02  # GeoJSON's edges are straight in degrees, and so curved on the projection.


def cells(
    document: Document, section: Area, stations: Columns, stations_file: str
) -> tuple[Floats, list[Any]]:
    """For one year's stations: each cell's area in km², and its shape in degrees."""
    try:
        import pyproj
        import shapely
    except ImportError:
        remedy = "Install them with pip install 'stockmodel[survey]', or publish spawning_area."
        message = "Computing areas needs Shapely and pyproj."
        raise InputError(document.fault(("area",), message, remedy)) from None

    centre = central_longitude(stations["longitude"])
    longitude, latitude = wrapped(stations["longitude"], centre), stations["latitude"]
    project = pyproj.Proj(
        proj="laea", lon_0=centre, lat_0=latitude.mean(), ellps="WGS84", units="km"
    )

    def to_km(points: Floats) -> Floats:
        return np.column_stack(project(*points.T))

    def to_degrees(points: Floats) -> Floats:
        east, north = project(points[:, 0], points[:, 1], inverse=True)
        return np.column_stack([wrapped(east, centre), north]).round(5)

    points = shapely.points(to_km(np.column_stack([longitude, latitude])))
    edges = []
    if section.max_distance:
        edges.append(shapely.buffer(points, section.max_distance, quad_segs=64))
    if section.boundary:
        outline = _boundary(document, section.boundary.file, centre)
        _check_inside(outline, stations, centre, stations_file)
        edges.append(
            shapely.make_valid(shapely.transform(outline.segmentize(_EDGE_DEGREES), to_km))
        )
    frame = shapely.box(*shapely.total_bounds(edges[0])).buffer(1.0)
    shapes = np.array([frame])
    if len(points) > 1:
        diagram = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame)
        tiles = shapely.get_parts(diagram)
        point, tile = shapely.STRtree(tiles).query(points, predicate="within")
        shapes = shapely.make_valid(tiles[tile[np.unique(point, return_index=True)[1]]])
    for edge in edges:
        shapes = shapely.intersection(shapes, edge)
    drawn = shapely.transform(shapely.buffer(shapely.simplify(shapes, 0.05), 0), to_degrees)
    return shapely.area(shapes), [shapely.geometry.mapping(shape) for shape in drawn]


def _boundary(document: Document, file: str, centre: float) -> Any:
    """The union of the file's polygons, with longitudes that run on across 180 degrees."""
    import shapely

    def polygons(item: Any) -> list[Any]:
        if item["type"] == "Feature":
            return polygons(item["geometry"])
        if item["type"] in ("FeatureCollection", "GeometryCollection"):
            parts = item.get("features") or item["geometries"]
            return [polygon for part in parts for polygon in polygons(part)]
        return list(shapely.get_parts(shapely.geometry.shape(item)))

    def unwrap(points: Floats) -> Floats:
        return np.column_stack([wrapped(points[:, 0], centre), points[:, 1]])

    source = table_source(document, ("area", "boundary"), TableReference(file=file))
    remedy = "Save polygons as GeoJSON, in degrees of longitude and then latitude."
    try:
        parts = polygons(json.loads(source.content))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise source.error("", "This is not GeoJSON.", remedy) from None
    except shapely.errors.ShapelyError as error:
        raise source.error("", f"A shape cannot be read: {error}.", remedy) from None
    if not parts or any(part.geom_type != "Polygon" or part.is_empty for part in parts):
        raise source.error("", "It holds something other than polygons.", remedy)
    if not (np.abs(shapely.get_coordinates(parts)) <= [360, 90]).all():
        raise source.error("", "Its coordinates are swapped, or are not degrees.", remedy)
    parts = [shapely.transform(part, unwrap) for part in parts]
    for part in parts:
        if not part.is_valid:
            reason = shapely.is_valid_reason(part)
            raise source.error("", f"A polygon is not valid: {reason}.", "Redraw it.")
    return shapely.union_all(parts)


def _check_inside(outline: Any, stations: Columns, centre: float, file: str) -> None:
    import shapely

    def inside(east: Floats, north: Floats) -> Any:
        return shapely.intersects_xy(outline, wrapped(east, centre), north)

    east, north = stations["longitude"], stations["latitude"]
    outside = ~inside(east, north)
    exchanged = shapely.intersects_xy(outline, wrapped(north, outline.centroid.x), east)
    faults = [
        Fault(
            file,
            f"row {stations['row'][index]}",
            f"Station '{stations['station'][index]}' is outside the boundary.",
            f"{SWAPPED} Exchange them." if exchanged[index] else "Correct it or the boundary.",
        )
        for index in outside.nonzero()[0][:MAX_FAULTS]
    ]
    if faults:
        raise InputError(faults)
