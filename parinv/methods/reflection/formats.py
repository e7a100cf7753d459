"""Reflection times come in the files of first arrivals."""

from collections.abc import Sequence

from parinv.io.text import Text
from parinv.methods.reflection.settings import ReflectionJob
from parinv.methods.reflection.survey import as_reflections
from parinv.methods.traveltime import formats as first_arrivals
from parinv.methods.traveltime.formats import numbered, sgt, tables
from parinv.methods.traveltime.survey import Picks


def claims(text: Text, job: ReflectionJob) -> bool:
    """Nothing in a file of picks need say that they are reflections, if the job does."""
    if job.method == "reflection":
        return first_arrivals.claims(text, job)
    if table := numbered.find(text):
        return tables.is_two_way(table)
    found = tables.find(text, job.data)
    return found is not None and tables.is_two_way(found[0]) and not sgt.recognise(text)


def read(texts: Sequence[Text], job: ReflectionJob) -> Picks:
    return as_reflections(first_arrivals.read(texts, job))


def write(picks: Picks) -> tuple[str, str]:
    return ".csv", tables.write(picks)
