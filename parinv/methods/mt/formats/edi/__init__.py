"""SEG EDI files: impedances, apparent resistivities with phases, or spectra; and the tipper."""

from parinv.methods.mt.formats.edi.reading import read
from parinv.methods.mt.formats.edi.writing import write

__all__ = ["read", "write"]
