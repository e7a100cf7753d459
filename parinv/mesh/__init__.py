"""Meshes of quadrilaterals or hexahedra that follow the ground."""

from parinv.mesh.mesh import Mesh

__all__ = ["Mesh"]
