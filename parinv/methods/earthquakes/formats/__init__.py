"""One catalogue from its files, in any order: picks, stations and a layered model."""

from collections.abc import Callable, Sequence

from parinv.errors import InputError
from parinv.io.text import Text, code_page_notes
from parinv.methods.earthquakes.formats import hypodd, tables, velest, via_obspy
from parinv.methods.earthquakes.formats.parts import Part
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import Catalogue

_PICKS = (
    (via_obspy.is_picks, via_obspy.read),
    (hypodd.is_phases, hypodd.read_phases),
    (velest.is_picks, velest.read_picks),
    (tables.is_picks, tables.read),
)
_OTHERS = (
    (via_obspy.is_stations, via_obspy.read),
    (velest.is_stations, velest.read_stations),
    (tables.is_stations, tables.read),
    (velest.is_model, velest.read_model),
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
    parts, whole = [reader(text) for reader, text in zip(readers, texts, strict=True)], Part("")
    for text, part in zip(texts, parts, strict=True):
        whole.picks += [pick._replace(event=pick.event + len(whole.events)) for pick in part.picks]
        whole.events += part.events
        for name, place in part.stations.items():
            whole.add_station(text, 1, name, place)
    models = [part.layers for part in parts if part.layers is not None]
    frames = {part.geographic for part in parts if part.events or part.stations}
    if len(models) > 1 or len(frames) > 1:
        raise InputError(
            "give at most one layered model, and all places in one kind of coordinates"
        )
    return Catalogue(
        next((part.format for part in parts if part.events), ""),
        whole.events,
        whole.picks,
        whole.stations,
        models[0] if models else None,
        frames != {False},
        (*(note for part in parts for note in part.notes), *code_page_notes(texts)),
    )


def write(catalogue: Catalogue) -> tuple[str, str]:
    return ".csv", tables.write(catalogue)
