"""Meshes of quadrilaterals or hexahedra that follow the ground."""

from parinv.numerics.mesh.mesh import Mesh

__all__ = ["Mesh"]
