"""SEG EDI files: impedances, apparent resistivities with phases, or spectra."""

import re
from dataclasses import dataclass, field

import numpy as np

from parinv.arrays import Floats
from parinv.io.text import Text
from parinv.methods.mt.survey import FIELD_UNIT, MU0, Sounding

_ELEMENTS = ("XX", "XY", "YX", "YY")
_OPTION = re.compile(r'([A-Za-z]\w*)\s*=\s*("[^"]*"|[^\s=]+(?=\s|$))')


@dataclass
class _Block:
    name: str
    line: int
    heading: str
    body: list[tuple[int, str]] = field(default_factory=list)

    def options(self) -> dict[str, str]:
        lines = [self.heading.partition("//")[0], *(line for _, line in self.body)]
        return {k.upper(): v.strip('"') for line in lines for k, v in _OPTION.findall(line)}

    def numbers(self, text: Text, expected: int | None = None) -> Floats:
        values = np.array(
            [text.number(n, word) for n, line in self.body for word in text.words(line)]
        )
        announced = re.search(r"//\s*(\d{1,12})", self.heading)
        for count in (announced and int(announced[1]), expected):
            if count is not None and count != len(values):
                raise text.error(
                    self.line, f"{self.name} should hold {count} values, but has {len(values)}"
                )
        return values


def recognise(text: Text) -> bool:
    return any(re.match(r"\s*>\s*HEAD\b", line, re.I) for line in text.lines[:30])


def read(text: Text) -> list[Sounding]:
    """A station for each HEAD."""
    stations: list[list[_Block]] = []
    for number, line in enumerate(text.lines, 1):
        if line.lstrip(" \t>").startswith("!"):
            continue
        if match := re.match(r"\s*>\s*([=\w.]+)(.*)", line):
            stations += [[]] * (match[1].upper() == "HEAD")
            if stations:
                stations[-1].append(_Block(match[1].upper(), number, match[2]))
        elif stations:
            stations[-1][-1].body.append((number, line))
    return [_sounding(text, blocks) for blocks in stations]


def _sounding(text: Text, blocks: list[_Block]) -> Sounding:
    named = {block.name: block for block in blocks[::-1]}
    head = {
        **(named["=DEFINEMEAS"].options() if "=DEFINEMEAS" in named else {}),
        **blocks[0].options(),
    }
    line = blocks[0].line
    if "END" not in named:
        raise text.error(blocks[-1].line, "the file is cut short: there is no >END")
    empty = text.number(line, head.get("EMPTY", "1e32"))

    def column(*names: str) -> Floats:
        block = next((named[name] for name in names if name in named), None)
        values = np.full(count, np.nan) if block is None else block.numbers(text, count)
        return np.where((np.abs(values) > 1e30) | (values == empty), np.nan, values)

    def tensor(pattern: str) -> Floats:
        return np.column_stack([column(pattern.format(e)) for e in _ELEMENTS]).reshape(-1, 2, 2)

    if "SPECTRA" in named and "ZXYR" not in named:
        frequencies, impedance, errors, azimuths = _from_spectra(text, blocks)
    elif "FREQ" in named and {"ZXYR", "ZYXR", "RHOXY", "RHOYX"} & set(named):
        frequencies = named["FREQ"].numbers(text)
        count = len(frequencies)
        if {"ZXYR", "ZYXR"} & set(named):
            impedance = FIELD_UNIT * (tensor("Z{}R") + 1j * tensor("Z{}I"))
            errors, azimuths = FIELD_UNIT * np.sqrt(tensor("Z{}.VAR")), column("ZROT")
        else:
            size = np.sqrt(tensor("RHO{}") * 2 * np.pi * MU0 * frequencies[:, None, None])
            impedance = size * np.exp(1j * np.radians(tensor("PHS{}")))
            # Writers put the yx phase in either quadrant, and agree only on the phase's error.
            impedance[:, 1, 0] *= -1 if np.mean(impedance[:, 1, 0].real > 0) > 0.5 else 1
            errors, azimuths = size * np.radians(tensor("PHS{}.ERR")), column("RHOROT", "ZROT")
    else:
        raise text.error(
            line, "it has no frequencies with impedances or resistivities, and no spectra"
        )
    if not (len(frequencies) and ((frequencies > 1e-9) & (frequencies < 1e9)).all()):
        raise text.error(
            named.get("FREQ", blocks[0]).line, "frequencies must be positive numbers of Hz"
        )

    def coordinate(*keys: str) -> float:
        word = next((head[key] for key in keys if key in head), "nan")
        parts = [abs(text.number(line, part.replace(",", "."))) for part in word.split(":")]
        return (-1 if word.startswith("-") else 1) * sum(p / 60**n for n, p in enumerate(parts))

    feet = 0.3048 if head.get("UNITS", "").upper().startswith("F") else 1
    height = feet * np.nan_to_num(coordinate("ELEV", "REFELEV"))
    place = (
        coordinate("LONG", "LON", "REFLONG", "REFLON"),
        coordinate("LAT", "REFLAT"),
        float(height),
    )
    return Sounding(
        head.get("DATAID", text.path.stem),
        place,
        frequencies,
        impedance,
        errors,
        np.nan_to_num(azimuths),
    )


def _from_spectra(text: Text, blocks: list[_Block]) -> tuple[Floats, Floats, Floats, Floats]:
    """Z = S[E, R] / S[H, R], with H as its own reference R if there is no other."""
    section = next((block for block in blocks if block.name == "=SPECTRASECT"), blocks[0])
    listing = " ".join(line for _, line in section.body).partition("//")[2].split()[1:]
    defined = [block.options() for block in blocks if block.name in ("HMEAS", "EMEAS")]
    types = {
        text.number(section.line, o.get("ID", "0")): o.get("CHTYPE", "").upper()
        for o in defined[::-1]
    }
    kinds = [types.get(text.number(section.line, word), "") for word in listing]
    try:
        h, e = ([kinds.index(field + axis) for axis in "XY"] for field in "HE")
    except ValueError:
        raise text.error(
            section.line, "the spectra's channels must include HX, HY, EX and EY"
        ) from None
    others = [n for n, kind in enumerate(kinds) if n not in (*h, *e) and kind != "HZ"]
    r = others[:2] if len(others) > 1 else h
    rows = []
    for block in (block for block in blocks if block.name == "SPECTRA"):
        options = block.options()
        frequency, azimuth, averages = (
            text.number(block.line, options.get(key, filler))
            for key, filler in (("FREQ", "0"), ("ROTSPEC", "0"), ("AVGT", "nan"))
        )
        stored = block.numbers(text, len(kinds) ** 2).reshape(len(kinds), -1)
        upper = np.tril(stored, -1).T - 1j * np.triu(stored, 1)
        spectra = np.diag(np.diag(stored)) + upper + upper.conj().T
        cross = spectra[np.ix_(h, r)]
        usable = np.abs(stored).max() < 1e30 and np.linalg.det(cross) != 0
        inverse = np.linalg.inv(cross) if usable else np.full((2, 2), np.nan)
        z = spectra[np.ix_(e, r)] @ inverse
        # The power that Z leaves unexplained, times how weakly the reference sees H.
        left = np.hstack([np.eye(2), -z])
        noise = np.diag(left @ spectra[np.ix_(e + h, e + h)] @ left.conj().T).real
        weakness = np.diag(inverse.conj().T @ spectra[np.ix_(r, r)] @ inverse).real
        errors = np.sqrt(np.abs(np.outer(noise, weakness)) / (averages or np.nan))
        rows.append((frequency, FIELD_UNIT * z, FIELD_UNIT * errors, azimuth))
    frequencies, impedance, errors, azimuths = map(np.array, zip(*rows, strict=True))
    return frequencies, impedance, errors, azimuths


def write(station: Sounding) -> str:
    longitude, latitude, height = station.place
    lines = [">HEAD", f'DATAID="{station.name}"', f"LAT={latitude:.10f}", f"LONG={longitude:.10f}"]
    lines += [f"ELEV={height:.10g}", "EMPTY=1e32", ">=MTSECT", f"NFREQ={len(station.frequencies)}"]
    columns = {"FREQ": station.frequencies, "ZROT": station.azimuths}
    for number, name in enumerate(_ELEMENTS):
        z, error = (
            v.reshape(-1, 4)[:, number] / FIELD_UNIT for v in (station.impedance, station.errors)
        )
        columns |= {f"Z{name}R": z.real, f"Z{name}I": z.imag, f"Z{name}.VAR": error**2}
    for name, values in columns.items():
        words = [f"{value:.12e}" for value in np.nan_to_num(values, nan=1e32)]
        lines += [
            f">{name} //{len(words)}",
            *(" ".join(words[n : n + 4]) for n in range(0, len(words), 4)),
        ]
    return "\n".join([*lines, ">END", ""])
