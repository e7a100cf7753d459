"""`parinv convert`: soundings as EDI, together and a file a station."""

import re
from pathlib import Path

from parinv.errors import InputError
from parinv.methods.mt.formats import edi
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import Soundings


def convert(
    job: MTJob, survey: Soundings, format: str | None, output: Path
) -> tuple[dict[Path, str], list[str]]:
    """The new files' texts, and notes and warnings. Nothing is mended."""
    if format is not None or output.suffix.lower() != ".edi":
        raise InputError("MT data are converted to EDI: name the output NAME.edi, with no --format")
    singles = [edi.write(station) for station in survey.stations]
    texts, notes = {output: "".join(singles)}, [*survey.notes]
    if not survey.on_globe:
        notes.append("The positions are made up along the equator: only their distances are true.")
    if singles[1:]:
        folder = output.with_name(f"{output.stem}_stations")
        names = file_names([station.name for station in survey.stations])
        texts |= {folder / f"{name}.edi": text for name, text in zip(names, singles, strict=True)}
        notes.append(f"For a 1D model of each station: parinv run {folder / '*.edi'} --each")
    return texts, [*notes, *(f"Warning: {warning}" for warning in survey.warnings)]


def file_names(names: list[str]) -> list[str]:
    """Distinct also on a disk that ignores case."""
    found: dict[str, str] = {}
    for name in names:
        stem = new = re.sub(r"[^\w.+-]+", "_", name).strip("._-")[:60] or "station"
        count = 1
        while new.casefold() in found:
            count += 1
            new = f"{stem}_{count}"
        found[new.casefold()] = new
    return list(found.values())
