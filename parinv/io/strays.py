"""Single sensors that cannot be where their file puts them.

The layout raises the doubt. Where the data can tell, they settle it: they fit either the stated
place, or one that is vacant in the layout.
"""

import shlex
from collections.abc import Callable, Sequence

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.io import cables
from parinv.io.geometry import nearest_distances, stacked

MISPLACED = "at a misplaced sensor"
# Misfits at the stated place from which the data speak against it: where the layout does so too,
# and where it does not.
_POOR, _GROSS = 0.2, 0.8
# Up to how many lengths of the survey away the data clear a sensor of a cable. Further off, it
# matters little to them where it is.
_TRUSTED = {"likely": 1, "right": 20}

# For a sensor at each of some places (n, 3): the mean log ratio of its data to what the others lead
# one to expect, or NaN. The data of the sensors that are flagged as doubtful do not count.
Misfits = Callable[[int, Floats, Bools], Floats]


@frozen
class Evidence:
    """What a method's data say of its sensors.

    suspects: the sensors whose data are least like the rest.
    on_cable: whether the survey uses a sensor just as it does the next in number.
    on_its_own: whether the survey uses it as it would one that was set apart on purpose.
    """

    misfits: Misfits
    suspects: Ints
    on_cable: Callable[[int], bool] = lambda sensor: False
    on_its_own: Callable[[int], bool] = lambda sensor: False


@frozen
class Strays:
    """misplaced: those whose readings are left out."""

    misplaced: Bools
    warnings: list[str]


def find_strays(
    points: Floats,
    labels: Sequence[str],
    free: Bools,
    kinds: Sequence[str],
    mend: bool,
    evidence: Evidence,
) -> Strays:
    """For sensors (n, 3) in the order of their numbers. Those that are `free`, such as remote
    electrodes and shots, may stand anywhere on the map. Without `mend` there are only warnings."""
    odd, off, end, lone, rises = _oddities(points, free)
    misplaced, warnings = np.zeros(len(points), bool), []
    sound = ~free & ~odd
    for index, (verdict, place) in _verdicts(points, odd, rises, evidence).items():
        away = cables.lengths_away(points, index, sound) if odd[index] and sound.sum() > 3 else 0
        loose = away > 1 or (away and end[index] and cables.astray(points, index, sound))
        if verdict == "wrong":
            why = f"has readings that fit far better at about {_written(place.round(2))}"
            sure = odd[index]
        elif not odd[index] or away < _TRUSTED.get(verdict, 0):
            continue
        elif off[index]:
            why = "lies out of line with the two beside it"
            sure = not cables.sidestep(points, index)
        elif loose and evidence.on_cable(index):
            why, sure = "lies far from the others on its cable", True
        elif rises[index] > 0:
            why, sure = f"stands {rises[index]:.3g} m above those beside it", False
        elif lone[index] and not evidence.on_its_own(index):
            why, sure = "lies far from all others", False
        else:
            continue
        misplaced[index] = mend and sure
        warnings.append(warning(kinds[index], labels[index], points[index], why, misplaced[index]))
    return Strays(misplaced, warnings)


def warning(what: str, label: str, place: Floats, why: str, left_out: bool) -> str:
    flag = f"--exclude {shlex.quote(label)}"
    cure = f"If its position is mistyped, correct it or add {flag}"
    if left_out:
        cure = (
            f"Its readings were left out: correct its position, or add {flag}; if it is right, "
            "set data.as_given = true"
        )
    return f"{what.capitalize()} {label} at {_written(place)} {why}. {cure}."


def _written(place: Floats) -> str:
    return f"({', '.join(f'{value + 0:.10g}' for value in place)})"


def _oddities(points: Floats, free: Bools) -> tuple[Bools, Bools, Bools, Bools, Floats]:
    """All that look odd. Of those: the ones off their cable, loose ends, those far from all
    others, and the heights of spikes."""
    off, detour, end, lone, apart = np.zeros((5, len(points)), bool)
    if cables.numbered_along(points[~free]):
        off[~free] = cables.off_the_cable(points[~free])
        detour[~free] = cables.off_the_cable(points[~free], turns=1)
        end[~free & ~off] = cables.loose_ends(points[~free & ~off])
    lone[~free & ~off], apart[~free & ~off] = cables.isolated(points[~free & ~off])
    plain = ~(free | off | end | apart)
    for index in np.flatnonzero((end | apart) & ~lone & (plain.sum() > 3)).tolist():
        doubles_back = end[index] and cables.astray(points, index, plain)
        if not doubles_back and cables.after_dead_ones(points[index], points[plain]):
            end[index] = apart[index] = False
    apart |= detour
    collars = (end | apart) & (points[:, 2] == 0)  # on the ground, over a deep string
    collars &= collars.any() and stacked(points)[1]
    rises = cables.spikes(points, ~free)
    odd = off | ((end | apart) & ~collars) | (rises != 0)
    return odd, off, end, lone, rises


def _verdicts(
    points: Floats, odd: Bools, rises: Floats, evidence: Evidence
) -> dict[int, tuple[str, Floats]]:
    judged = np.union1d(np.flatnonzero(odd), evidence.suspects).tolist()
    found = {n: _verdict(points, n, odd, rises[n], evidence) for n in judged}
    blamed = [n for n in judged if found[n][0] == "wrong" and not odd[n]]
    if len(blamed) < 2:
        return found
    # One may only share another's readings.
    numbers = np.arange(len(points))
    doubtful = odd | np.isin(numbers, blamed)
    again = {n: _verdict(points, n, doubtful & (numbers != n), 0, evidence) for n in blamed}
    return found | again if any(verdict == "wrong" for verdict, _ in again.values()) else found


def _verdict(
    points: Floats, index: int, odd: Bools, rise: float, evidence: Evidence
) -> tuple[str, Floats]:
    """Whether the data find it "right", "likely", "wrong" or none, and its best other place."""
    stated = evidence.misfits(index, points[[index]], odd)[0]
    others = ~odd & (np.arange(len(points)) != index)
    if not stated > (-1 if odd[index] else _GROSS) or others.sum() < 5:
        return "", points[index]
    # It may also belong in another's place, on the ground, or between its neighbours in number.
    more = [*points[evidence.suspects], points[index] - [0, 0, rise]]
    more.append(points[[max(index - 1, 0), min(index + 1, len(points) - 1)]].mean(axis=0))
    places = np.vstack([cables.vacancies(points[others]), *more])
    spacing = np.median(nearest_distances(points[others]))
    places = places[np.linalg.norm(places - points[index], axis=1) > spacing]
    misfits = evidence.misfits(index, np.vstack([points[index], places]), odd)[1:]
    if np.isnan(misfits).all():
        return "", points[index]
    best, place = np.nanmin(misfits), places[np.nanargmin(misfits)]
    if stated > _POOR and best < stated / (2 if odd[index] else 3):
        return "wrong", place
    if stated < best / 2:
        return "right", place
    return "likely" if stated < max(best / 1.5, min(best, _GROSS)) else "", place
