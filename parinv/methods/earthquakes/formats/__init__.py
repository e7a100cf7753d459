"""One catalogue from its files, in any order: picks, events, stations and a layered model."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from parinv.io.text import Text, code_page_notes
from parinv.methods.earthquakes.formats import (
    differences,
    event_lists,
    hypodd,
    hypoinverse,
    nonlinloc,
    profiles,
    refused,
    tables,
    velest,
    via_obspy,
)
from parinv.methods.earthquakes.formats.assembly import assembled
from parinv.methods.earthquakes.formats.parts import Part
from parinv.methods.earthquakes.formats.weights import squared
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import Catalogue

# The strict come before the lenient. Tables have no reader here, since they are read together.
_Formats = Sequence[tuple[Callable[[Text], bool], Callable[[Text], Part] | None]]


def _telling(rule: str) -> _Formats:
    """Those that no other method has."""
    return (
        (via_obspy.is_picks, lambda text: via_obspy.read(text, weighted=rule != "mild")),
        (hypodd.is_phases, hypodd.read_phases),
        (velest.is_picks, velest.read_picks),
        (hypoinverse.is_archive, hypoinverse.read_archive),
        (nonlinloc.is_picks, nonlinloc.read_picks),
        (differences.is_differences, differences.read),
        (tables.is_picks, None),
        (event_lists.is_events, event_lists.read),
    )


_OTHERS: _Formats = (
    (via_obspy.is_stations, via_obspy.read),
    (nonlinloc.is_control, nonlinloc.read_control),
    (profiles.is_grid, profiles.read_grid),
    (hypoinverse.is_stations, hypoinverse.read_stations),
    (velest.is_stations, velest.read_stations),
    (tables.is_list, None),
    (velest.is_model, velest.read_model),
    (profiles.is_profile, profiles.read_profile),
    (hypodd.is_stations, hypodd.read_stations),
)


def claims(text: Text, job: EarthquakeJob) -> bool:
    formats = _telling(job.earthquakes.weights)
    return any(recognise(text) for recognise, _ in formats) or refused.is_known(text)


def _reader(text: Text, rule: str) -> Callable[[Text], Part] | None:
    for recognise, reader in (*_telling(rule), *(() if refused.is_known(text) else _OTHERS)):
        if recognise(text):
            return reader
    raise refused.refusal(text)


def read(texts: Sequence[Text], job: EarthquakeJob) -> Catalogue:
    texts = [*texts, *([Text.read(job.data.sensors)] if job.data.sensors else [])]
    rule = job.earthquakes.weights
    files = [(text, _reader(text, rule)) for text in texts]
    tabled = iter(tables.read([text for text, reader in files if reader is None], rule))
    parts = [squared(reader(text) if reader else next(tabled), rule) for text, reader in files]
    catalogue = assembled(parts)
    return replace(catalogue, notes=(*catalogue.notes, *code_page_notes(texts)))


def write(catalogue: Catalogue) -> tuple[str, str]:
    from parinv.methods.earthquakes.formats.writing import as_table  # every run loads this file

    return ".csv", as_table(catalogue)
