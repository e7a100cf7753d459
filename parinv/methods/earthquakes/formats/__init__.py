"""One catalogue from its files, in any order: picks, stations and a layered model."""

from collections.abc import Callable, Sequence

import numpy as np

from parinv.errors import InputError
from parinv.io.text import Text, code_page_notes
from parinv.methods.earthquakes.formats import (
    differences,
    event_lists,
    hypodd,
    joining,
    profiles,
    tables,
    velest,
    via_obspy,
)
from parinv.methods.earthquakes.formats.parts import Part
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import Catalogue, Differences

_PICKS = (
    (via_obspy.is_picks, via_obspy.read),
    (hypodd.is_phases, hypodd.read_phases),
    (velest.is_picks, velest.read_picks),
    (differences.is_differences, differences.read),
    (tables.is_picks, tables.read),
    (event_lists.is_events, event_lists.read),
)
_OTHERS = (
    (via_obspy.is_stations, via_obspy.read),
    (velest.is_stations, velest.read_stations),
    (tables.is_stations, tables.read),
    (velest.is_model, velest.read_model),
    (profiles.is_profile, profiles.read_profile),
    (hypodd.is_stations, hypodd.read_stations),
)


def claims(text: Text, job: EarthquakeJob) -> bool:
    return any(recognise(text) for recognise, _ in _PICKS)


def _reader(text: Text) -> Callable[[Text], Part]:
    for recognise, reader in (*_PICKS, *_OTHERS):
        if recognise(text):
            return reader
    raise text.malformed(None, "it holds neither picks, stations nor a layered model")


def read(texts: Sequence[Text], job: EarthquakeJob) -> Catalogue:
    texts = [*texts, *([Text.read(job.data.sensors)] if job.data.sensors else [])]
    readers = [_reader(text) for text in texts]
    parts = [reader(text) for reader, text in zip(readers, texts, strict=True)]
    whole = joining.joined(parts)
    for text, part in zip(texts, parts, strict=True):
        for name, place in part.stations.items():
            whole.add_station(text, 1, name, place)
    models = [part.layers for part in parts if part.layers is not None]
    frames = {part.geographic for part in parts if part.events or part.stations}
    if len(models) > 1 or len(frames) > 1:
        raise InputError(
            "give at most one layered model, and all places in one kind of coordinates"
        )
    pairs = whole.pairs
    return Catalogue(
        next((part.format for part in parts if part.events), ""),
        whole.events,
        whole.picks,
        whole.stations,
        models[0] if models else None,
        frames != {False},
        (*(note for part in (*parts, whole) for note in part.notes), *code_page_notes(texts)),
        tuple(whole.warnings),
        differences=pairs
        and Differences(
            pairs.events,
            np.char.upper(pairs.names)[pairs.station],
            pairs.phases,
            pairs.times,
            pairs.weights ** (1 if job.earthquakes.weights == "mild" else 2),
            pairs.correlated,
            pairs.first_times,
        ),
    )


def write(catalogue: Catalogue) -> tuple[str, str]:
    return ".csv", tables.write(catalogue)
