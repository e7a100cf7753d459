"""VTK's XML format for unstructured grids."""

import base64
from collections.abc import Mapping
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from parinv.arrays import Floats
from parinv.io.frames import OnMap
from parinv.numerics.mesh import Mesh
from parinv.post.mapping import epsg_of

# By dimension: VTK's number for a line, quadrilateral or hexahedron, and its order of corners.
_CELLS = {1: (3, [0, 1]), 2: (9, [1, 3, 2, 0]), 3: (12, [1, 5, 7, 3, 0, 4, 6, 2])}
_TYPES = {"Float64": "<f8", "Int64": "<i8", "UInt8": "u1"}


def _array(name: str, values: Floats, kind: str, more: str = "") -> str:
    raw = np.ascontiguousarray(values, _TYPES[kind]).tobytes()
    content = base64.b64encode(len(raw).to_bytes(8, "little") + raw).decode()
    tag = f'DataArray Name={quoteattr(name)} type="{kind}"{more} format="binary"'
    return f"<{tag}>{content}</DataArray>\n"


def _system(crs: str) -> str:
    """The text goes as bytes, since meshio refuses a file with an array of strings."""
    if not crs:
        return ""
    text = np.frombuffer(crs.encode(), np.uint8)
    fields = _array("crs", text, "UInt8", f' NumberOfTuples="{len(text)}"')
    if code := epsg_of(crs):
        fields += _array("epsg", np.array([code]), "Int64", ' NumberOfTuples="1"')
    return f"<FieldData>{fields}</FieldData>\n"


def write(path: Path, mesh: Mesh, values: Mapping[str, Floats], place: OnMap | None) -> None:
    """Points are eastings, northings and z. Without a place, a section lies in the x-z plane."""
    kind, order = _CELLS[mesh.dimension]
    lines, corners = np.unique(
        mesh.corner_lines[:, order].reshape(-1, mesh.dimension), axis=0, return_inverse=True
    )
    points = np.zeros((len(lines), 3))
    points[:, [*range(mesh.dimension - 1), 2]] = mesh.position(lines)
    if place is not None:
        points = np.column_stack([*place.to_map(*points.T[:2]), points[:, 2] + place.height])
    nodes = _array("Points", points, "Float64", ' NumberOfComponents="3"')
    path.write_text(
        '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" '
        'byte_order="LittleEndian" header_type="UInt64"><UnstructuredGrid>\n'
        + _system(place.crs if place else "")
        + f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(mesh)}">\n'
        f"<Points>{nodes}</Points><Cells>"
        + _array("connectivity", corners, "Int64")
        + _array("offsets", len(order) * np.arange(1, len(mesh) + 1), "Int64")
        + _array("types", np.full(len(mesh), kind), "UInt8")
        + "</Cells><CellData>"
        + "".join(_array(name, column, "Float64") for name, column in values.items())
        + "</CellData></Piece></UnstructuredGrid></VTKFile>\n"
    )
