"""Where the traces of a SEG-Y file lie, in revisions 0 to 2. Bytes count from 1, as the standard's.

segyio opens only files whose traces have one length, and passes over most of revision 2.
"""

from pathlib import Path
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen

_TEXT, _HEAD, _TRACE_HEAD = 3200, 3600, 240
_IBM = 1
_SAMPLES = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8"}
_SAMPLES |= {10: "u4", 11: "u2", 12: "u8", 16: "u1"}
_IN_ORDER, _PAIRS_SWAPPED = 0x01020304, 0x02010403


@frozen(eq=False)
class File:
    """order: of the bytes, < or >."""

    path: Path
    raw: bytes
    order: str

    def number(self, byte: int, type: str = "i2") -> Any:
        return np.frombuffer(self.raw, self.order + type, 1, byte - 1)[0].item()

    @property
    def revision(self) -> int:
        """Some programs write it as one number of two bytes."""
        major = self.raw[3500] or self.raw[3501]
        return 2 if self.number(3297, "u4") == _IN_ORDER else major if major in (1, 2) else 0

    def newer(self, byte: int, type: str) -> Any:
        """A field of revision 2. Before it, these bytes were free for any use."""
        return self.number(byte, type) if self.revision == 2 else 0

    @property
    def whole_numbers(self) -> bool:
        return self.number(3225) not in (_IBM, 5, 6)

    def refused(self, cause: str) -> InputError:
        return InputError.at(self.path, None, cause)

    def traces(self) -> list[tuple[int, int]]:
        """The number of bytes before each trace's header, and its number of samples."""
        self._refuse_unsupported()
        start, end = self._start(), len(self.raw) - _TEXT * self.newer(3529, "i4")
        if end - start < _TRACE_HEAD:
            raise self.refused("it ends before its first trace")
        width = np.dtype(_SAMPLES[self.number(3225)]).itemsize
        usual = self.newer(3269, "u4") or self.number(3221, "u2")
        size = _TRACE_HEAD + width * usual
        fits = usual and not (end - start) % size
        found = [(at, usual) for at in range(start, end, size)] if fits else []
        # Trace headers often keep the length from before the traces were cut, so the file's
        # header counts first if they all agree.
        if len({self.number(at + 115, "u2") for at, _ in found}) != 1:
            own, at = [], start
            while at + _TRACE_HEAD <= end:
                own.append((at, (usual < 2**16 and self.number(at + 115, "u2")) or usual))
                at += _TRACE_HEAD + width * own[-1][1]
            if at == end and all(count for _, count in own):
                found = own
        if not found:
            raise self.refused(
                f"it ends within trace {(end - start) // size + 1}: it is cut short, or its "
                "headers misstate the number of samples"
                if usual
                else "its headers do not give the number of samples, or it is cut short"
            )
        if (stated := self.newer(3513, "u8")) not in (0, len(found)):
            raise self.refused(f"its header announces {stated} traces, but it holds {len(found)}")
        return found

    def samples(self, at: int, count: int) -> Floats:
        format = self.number(3225)
        values = np.frombuffer(self.raw, self.order + _SAMPLES[format], count, at + _TRACE_HEAD)
        if format == _IBM:  # a sign, a power of 16 in excess of 64, and a fraction of 24 bits
            powers = 4 * ((values >> 24 & 0x7F).astype(int) - 64) - 24
            return np.ldexp(np.where(values >> 31, -1.0, 1.0) * (values & 0xFFFFFF), powers)
        with np.errstate(invalid="ignore"):
            return values.astype(float)

    def _start(self) -> int:
        if stated := self.newer(3521, "u8"):
            return int(stated)
        count = self.number(3505)
        if count == -1 and self.revision:
            for at in range(_HEAD, len(self.raw), _TEXT):
                block = self.raw[at : at + _TEXT]
                if any("endtext))" in block.decode(c).lower() for c in ("latin-1", "cp037")):
                    return at + _TEXT
            raise self.refused("its extended textual headers lack their end, ((SEG: EndText))")
        # Before revision 1 these bytes were free, so there the text must be seen to follow.
        if not self.revision and self.raw[_HEAD : _HEAD + _TRACE_HEAD].count(0) not in (0, 240):
            return _HEAD
        return int(_HEAD + _TEXT * max(count, 0))

    def _refuse_unsupported(self) -> None:
        for present, what in (
            (self.number(3297, "u4") in (_PAIRS_SWAPPED, 0x03040102), "bytes swapped in pairs"),
            (self.number(3225) not in _SAMPLES, f"samples in format {self.number(3225)}"),
            (self.newer(3507, "u2") or self._counts_headers_widely(), "extended trace headers"),
            (self.newer(3529, "i4") < 0, "a trailer of unstated length"),
        ):
            if present:
                raise self.refused(
                    f"it has {what}, which parinv does not read: export it as SEG-Y revision 1 "
                    "with IEEE floats"
                )

    def _counts_headers_widely(self) -> bool:
        """Revision 2.0 counts them in four bytes; 2.1 gave the last two another use."""
        return bool(self.raw[3501] != 1 and self.newer(3507, "u4"))
