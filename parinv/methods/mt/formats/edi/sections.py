"""The sounding in one data section of an EDI file."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from parinv.arrays import Floats
from parinv.io.text import parse_number, shortened
from parinv.methods.mt.formats import values
from parinv.methods.mt.formats.edi import channels, spectra
from parinv.methods.mt.formats.edi.blocks import Block
from parinv.methods.mt.formats.recorded import Band, Recorded
from parinv.methods.mt.survey import FIELD_UNIT, Sounding

_ELEMENTS = ("XX", "XY", "YX", "YY")
_NOWHERE = (np.nan, np.nan, np.nan)
_USUAL_ANGLES = ("ZROT", "RHOROT", "TROT", "TROT.EXP")


@dataclass(eq=False)
class Section:
    """blocks: from its opening on. defined: the file's channels. empty: its mark of no value.

    as_given: axes that the file does not state point north, whatever its sensors do.
    """

    blocks: list[Block]
    defined: list[Block]
    empty: float
    as_given: bool
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def channels(self) -> channels.Channels:
        return channels.channels_of(self.blocks[0], self.defined)

    @cached_property
    def _named(self) -> dict[str, Block]:
        return {block.name: block for block in self.blocks[::-1]}

    @cached_property
    def _sensors(self) -> Floats:
        return channels.azimuths(self.channels)

    @property
    def kind(self) -> str | None:
        """The best that it holds."""
        if "FREQ" in self._named and {"ZXYR", "ZYXR"} & set(self._named):
            return "Z"
        if "SPECTRA" in self._named:
            return "SPECTRA"
        return "RHO" if "FREQ" in self._named and {"RHOXY", "RHOYX"} & set(self._named) else None

    @cached_property
    def frequencies(self) -> Floats:
        if self.kind == "SPECTRA":
            found = np.array([block.number("FREQ") for block in self._all("SPECTRA")])
        else:
            found = self._named["FREQ"].numbers()
        if not values.are_frequencies(found):
            block = self._named["SPECTRA" if self.kind == "SPECTRA" else "FREQ"]
            raise block.text.error(block.line, "frequencies must be positive numbers of Hz")
        return found

    def sounding(self) -> Recorded:
        """Without a name or a place."""
        station = self._from_spectra() if self.kind == "SPECTRA" else self._from_columns()
        band = Band(self.frequencies, self.kind != "RHO", float(self._sensors[0, 0]))
        return Recorded(**vars(station), bands=(band,))

    def _from_spectra(self) -> Sounding:
        blocks = self._all("SPECTRA")
        found, variances = spectra.transfer_functions(self.blocks[0], blocks, self.defined)
        errors = values.error_of_parts(variances)
        azimuths = np.nan_to_num([block.number("ROTSPEC", self._unstated) for block in blocks])
        impedance = FIELD_UNIT * found[:, :2], FIELD_UNIT * errors[:, :2]
        station = Sounding("", _NOWHERE, self.frequencies, *impedance, azimuths)
        return values.with_tipper(station, found[:, 2], errors[:, 2], azimuths)

    def _from_columns(self) -> Sounding:
        if self.kind == "Z":
            names, usual = ["Z{}R", "Z{}I"], ["ZROT"]
            impedance = FIELD_UNIT * (self._tensor("Z{}R") + 1j * self._tensor("Z{}I"))
            variances = self._tensor("Z{}.VAR")
            of_parts = self._tensor("Z{}R.VAR") + self._tensor("Z{}I.VAR")
            variances = np.where(np.isnan(variances), of_parts, variances)
            errors = FIELD_UNIT * values.error_of_parts(variances)
        else:
            names, usual = ["RHO{}", "PHS{}"], ["RHOROT", "ZROT"]
            curves = self._tensor("RHO{}"), self._tensor("PHS{}")
            impedance = values.from_curves(*curves, self.frequencies[:, None, None])
            impedance[:, 1, 0] = values.as_yx(impedance[:, 1, 0])
            # Writers agree only on the phase's error.
            errors = np.abs(impedance) * np.radians(self._tensor("PHS{}.ERR"))
        for pair in ([name.format(mode) for name in names] for mode in ("XY", "YX")):
            self._require_both(*pair)
        rotation = self._rotation([name.format(e) for name in names for e in _ELEMENTS])
        azimuths = self._angles(rotation, usual, self._unstated)
        station = Sounding("", _NOWHERE, self.frequencies, impedance, errors, azimuths)
        tipper, errors, own = self._tipper()
        angles = self._angles(own, ["TROT", "TROT.EXP"], azimuths)
        if rotation[0] != "NONE" or np.isnan(self._sensors).any():
            return values.with_tipper(station, tipper, errors, angles)
        if np.all(angles == azimuths):
            station = values.with_tipper(station, tipper, errors, angles)
            return channels.squared(station, self._sensors)
        station = channels.squared(station, self._sensors)
        return values.with_tipper(station, tipper, errors, angles)

    def _tipper(self) -> tuple[Floats, Floats, tuple[str, Block]]:
        def pair(*patterns: str) -> Floats:
            return np.column_stack([self._column(*(p.format(a) for p in patterns)) for a in "XY"])

        tipper = pair("T{}R.EXP", "T{}R") + 1j * pair("T{}I.EXP", "T{}I")
        variances = pair("T{}VAR.EXP", "T{}.VAR", "T{}VAR", "T{}.VAR.EXP")
        names = [f"T{axis}{part}{end}" for axis in "XY" for part in "RI" for end in ("", ".EXP")]
        return tipper, values.error_of_parts(variances), self._rotation(names)

    @property
    def _unstated(self) -> float:
        """Values that were never turned are in the axes of the sensors."""
        return 0.0 if self.as_given else float(self._sensors[1, 0])

    def _rotation(self, names: list[str]) -> tuple[str, Block]:
        """What these blocks give as ROT, and one of them."""
        found: dict[str | float, tuple[str, Block]] = {}
        for block in (self._named[name] for name in names if name in self._named):
            if word := block.option("ROT").upper():
                angle = parse_number("0" if word == "NORTH" else word)
                found.setdefault(word if angle is None else angle, (word, block))
        if len(found) > 1:
            (one, first), (other, second), *_ = found.values()
            cause = f"{second.name} has ROT={shortened(other)}, but {first.name} {shortened(one)}"
            raise second.text.error(second.line, cause)
        return next(iter(found.values()), ("", self.blocks[0]))

    def _angles(
        self, rotation: tuple[str, Block], usual: list[str], otherwise: Floats | float
    ) -> Floats:
        """ROT is an angle, NORTH, NONE for the sensors' axes, or the name of a block of angles."""
        word, block = rotation
        angle = {"NORTH": 0.0, "NONE": self._sensors[1, 0]}.get(word, parse_number(word))
        names = [name for name in (word, f"{word}.EXP", *usual) if name in self._named]
        if angle is not None:
            otherwise = angle
        elif word not in ("", *_USUAL_ANGLES) and not {word, f"{word}.EXP"} & set(names):
            cause = f"ROT={shortened(word)} is no angle, NORTH, NONE or block of this section"
            raise block.text.error(block.line, cause)
        elif names:
            otherwise = self._column(names[0])
        elif word in ("ZROT", "RHOROT"):
            self.warnings.append(
                f"{block.text.path.name} refers to the angles {word}, and lacks them. Its values "
                "are taken as not rotated."
            )
        if np.any(np.abs(otherwise) > 720):
            raise block.text.error(block.line, "a rotation is more than 720 degrees")
        return np.nan_to_num(0 * self.frequencies + otherwise)

    def _require_both(self, first: str, second: str) -> None:
        for one, other in ((first, second), (second, first)):
            if (block := self._named.get(one)) and other not in self._named:
                raise block.text.error(block.line, f"there is {one}, but no {other}")

    def _all(self, name: str) -> list[Block]:
        return [block for block in self.blocks if block.name == name]

    def _column(self, *names: str) -> Floats:
        block = next((self._named[name] for name in names if name in self._named), None)
        if block is None:
            return np.nan * self.frequencies
        found = block.numbers(len(self.frequencies))
        return np.where((np.abs(found) > 1e30) | (found == self.empty), np.nan, found)

    def _tensor(self, pattern: str) -> Floats:
        columns = [self._column(pattern.format(element)) for element in _ELEMENTS]
        return np.column_stack(columns).reshape(-1, 2, 2)
