"""Which readings measure the same thing, and whether files or passes really repeat each other."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.io.lines import HOW_TO_PLACE
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.survey import ResistivitySurvey

RESTARTED = "in another pass of the sequence"
_FEWEST = 8  # readings in common, to tell a difference from noise
_DIFFERENT = 0.15  # the median log ratio that no noise explains


def groups(abmn: Ints, apparent: bool) -> tuple[Ints, Floats]:
    """A number that repeats and reciprocals share, and the sign that makes their values alike.

    Exchanging the dipoles leaves a resistance as it is, and reversing one negates it.
    """
    dipoles = np.sort(abmn.reshape(-1, 2, 2) + 1, axis=2) @ [abmn.max() + 2, 1]
    dipoles = np.unique(dipoles, return_inverse=True)[1].reshape(-1, 2)
    keys = np.sort(dipoles, axis=1) @ [dipoles.max() + 1, 1]
    sign = np.sign(abmn[:, 1] - abmn[:, 0]) * np.sign(abmn[:, 3] - abmn[:, 2])
    return np.unique(keys, return_inverse=True)[1], np.ones(len(abmn)) if apparent else sign


def averaged(values: Floats, group: Ints) -> tuple[Floats, Floats]:
    """The mean of each group, numbered from 0, and its standard deviation; NaN for a single one."""
    counts = np.bincount(group)
    mean = np.bincount(group, values) / counts
    squares = np.bincount(group, (values - mean[group]) ** 2)
    return mean, np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))


def largest(errors: Floats, group: Ints) -> Floats:
    """In each group. Repeats share their systematic errors, so averaging does not reduce them."""
    most = np.full(group.max() + 1, np.nan)
    np.fmax.at(most, group, errors)
    return most


def other_passes(survey: ResistivitySurvey, group: Ints, job: DCJob) -> tuple[Bools, list[str]]:
    """The readings of passes that measure a file's sequence again and find other values."""
    assert survey.values is not None
    dropped, warnings = np.zeros(len(survey), bool), []
    for name, rows in survey.by_file(job.data.files[0].name if job.data.files else "the survey"):
        passes = np.split(rows, list(_restarts(survey.abmn[rows])))
        if (chosen := job.dc.sequence) is not None and len(passes) > 1:
            if chosen > len(passes):
                raise InputError(f"dc.sequence is {chosen}, but {name} has {len(passes)} passes")
            dropped[np.setdiff1d(rows, passes[chosen - 1])] = True
            continue
        if chosen is not None:
            warnings.append(f"dc.sequence has no effect: {name} holds its sequence only once.")
        longest = max(passes, key=len)
        for other in passes:
            ratios = _log_ratios(survey.values, group, longest, other)
            if other is not longest and _differ(ratios):
                dropped[other] = not job.data.as_given
                done = "were averaged in" if job.data.as_given else "were left out"
                warnings.append(
                    f"{name} holds its sequence more than once. Readings {other[0] + 1} to "
                    f"{other[-1] + 1} differ from the longest pass {_by(ratios)}, as another line "
                    f"or day would, and {done}; dc.sequence chooses a pass."
                )
    return dropped, warnings


def disagreements(survey: ResistivitySurvey, group: Ints, kept: Bools, job: DCJob) -> list[str]:
    """Warnings of files that share electrodes but not values; a refusal if that is beyond doubt."""
    assert survey.values is not None
    files = [(name, rows[kept[rows]]) for name, rows in survey.by_file("")]
    warnings = []
    for (first, rows), (second, others) in combinations(files, 2):
        ratios = _log_ratios(survey.values, group, rows, others)
        if not _differ(ratios):
            continue
        finding = (
            f"{first} and {second} have {len(ratios)} readings at the same positions, which differ "
            f"{_by(ratios)}"
        )
        cure = f"{HOW_TO_PLACE}, or by a table of electrodes with a column 'line'"
        if np.median(np.abs(ratios)) > _DIFFERENT and not job.data.as_given:
            raise InputError(
                f"{finding}, so they are no repeats. {cure}. If they are of different days, invert "
                "each alone; data.as_given = true averages them all the same"
            )
        warnings.append(f"{finding}, and are taken as repeats. {cure}.")
    return warnings[:3]


def _restarts(abmn: Ints) -> Iterator[int]:
    """Where a long run of readings begins that retraces, in order, those of the pass before."""
    keys = np.unique(abmn, axis=0, return_inverse=True)[1].ravel()
    before = np.full(len(keys), -1)
    order = np.argsort(keys, kind="stable")
    same = keys[order[1:]] == keys[order[:-1]]
    before[order[1:][same]] = order[:-1][same]
    start = 0
    for row in np.flatnonzero(before >= 0).tolist():
        if (length := row - start) < _FEWEST or before[row] < start:
            continue
        # Taken up from its beginning, a few readings show a new pass; from elsewhere, many must.
        anew = before[row] <= start + length // 50
        count = max(_FEWEST, length // (10 if anew else 3))
        ahead = before[row : row + count]
        if len(ahead) == count and np.mean((ahead >= start) & (ahead < row)) > 0.7:
            yield (start := row)


def _log_ratios(values: Floats, group: Ints, rows: Ints, others: Ints) -> Floats:
    """Of the readings that both sets hold, in the order of the first."""
    _, mine, theirs = np.intersect1d(group[rows], group[others], return_indices=True)
    order = np.argsort(mine)
    with np.errstate(all="ignore"):
        ratios = np.log(np.abs(values[others[theirs[order]]] / values[rows[mine[order]]]))
    return ratios[np.isfinite(ratios)]


def _differ(ratios: Floats) -> bool:
    """Noise is small, or else changes from one reading to the next; other ground does not."""
    if len(ratios) < _FEWEST:
        return len(ratios) > 1 and bool(np.abs(ratios).min() > _DIFFERENT)
    if np.median(np.abs(ratios)) > _DIFFERENT:
        return True
    clipped = ratios.clip(-0.3, 0.3)
    smooth = clipped[1:] @ clipped[:-1] > 0.55 * (clipped @ clipped)
    return bool(smooth and np.sqrt(np.mean(clipped**2)) > 0.05)


def _by(ratios: Floats) -> str:
    usual, large = np.exp(np.percentile(np.abs(ratios), [50, 90]))
    if usual > 1.5:
        return f"typically by a factor of {usual:.2g}"
    return f"typically by {100 * (usual - 1):.0f} %, and a tenth by over {100 * (large - 1):.0f} %"
