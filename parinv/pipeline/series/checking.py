"""What `parinv check` says of the frames after the first."""

from dataclasses import replace

from parinv.errors import InputError
from parinv.job.inputs import Inputs
from parinv.pipeline.log import cause_of
from parinv.pipeline.series.listing import merged_warnings
from parinv.pipeline.series.matching import matched
from parinv.pipeline.series.running import with_room
from parinv.runtime.ranks import Ranks
from parinv.toolkit.setup import Setup


def as_series(read: Inputs, first: Setup) -> Setup:
    """The first frame's set-up, with the cost, the notes and the warnings of the whole."""
    assert read.series is not None
    counts, warnings = [], {}
    for number in range(1, len(read.series.frames)):
        try:
            own = read.frame(read.job_of_frame(number, first), Ranks())
            match = matched(first.data, own.data)
        except InputError as error:
            warnings[number] = [f"It will fail: {cause_of(error)}."]
            continue
        counts.append(len(match.rows))
        warnings[number] = [*own.warnings, *match.warnings]
    span = " to ".join(map(str, sorted({min(counts), max(counts)}))) if counts else ""
    note = f"Later frames: each repeats {span} of the first one's {len(first.data)} readings."
    return replace(
        with_room(first),
        notes=[*first.notes, *[note] * bool(counts)],
        warnings=[*first.warnings, *merged_warnings(warnings, first.warnings)],
    )
