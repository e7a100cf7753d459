"""One survey from several: normals and reciprocals, lines, roll-alongs, resistances and IP."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.io import geometry
from parinv.io.labels import numbers_in, plain
from parinv.io.lines import HOW_TO_PLACE, overlapped
from parinv.methods.dc import numbering
from parinv.methods.dc.formats import electrodes
from parinv.methods.dc.ip.header import IPHeader, common
from parinv.methods.dc.survey import REMOTE, ResistivitySurvey


def joined(surveys: dict[Path, ResistivitySurvey]) -> ResistivitySurvey:
    """Electrodes at one place become one. Whether readings repeat is judged later."""
    if len({survey.apparent for survey in surveys.values() if survey.values is not None}) > 1:
        surveys = {path: electrodes.as_resistances(survey) for path, survey in surveys.items()}
    (path, first), *others = sorted(surveys.items(), key=lambda item: item[1].values is None)
    if not others:
        return first
    if first.values is None:
        raise InputError.at(path, None, "none of the files holds resistances")
    parts = [first, *(survey for _, survey in others if survey.values is not None)]
    every = [first, *(survey for _, survey in others)]
    places, abmn = electrodes.by_position(np.vstack([*map(electrodes.positions_of, every)]), path)
    count = sum(map(len, parts))

    def stacked(pieces: Sequence[Floats | None], gap: float = np.nan) -> Floats | None:
        if all(piece is None for piece in pieces):
            return None
        pairs = zip(parts, pieces, strict=True)
        return np.concatenate([np.full(len(s), gap) if p is None else p for s, p in pairs])

    names = dict.fromkeys(name for part in parts for name in part.ip)
    ip: dict[str, Any] = {name: stacked([part.ip.get(name) for part in parts]) for name in names}
    # IP values join the readings that use the same two dipoles, either way round.
    keys = [tuple(row) for row in np.sort(abmn.reshape(-1, 2, 2), axis=2).reshape(-1, 4).tolist()]
    headers = [survey.ip_header or IPHeader() for survey in every if survey.ip]
    headers = headers or [survey.ip_header for survey in every if survey.ip_header]
    start = count
    for survey in every[len(parts) :]:
        for name, values in survey.ip.items():
            known = dict(zip(keys[start:], values, strict=False))
            own = np.array(
                [known.get(key, known.get(key[2:] + key[:2], np.nan)) for key in keys[:count]]
            )
            ip[name] = np.where(np.isnan(own), ip.get(name, np.nan), own)
        start += len(survey)
    grounds = [part.topography for part in parts if part.topography is not None]
    same = all(np.array_equal(part.electrodes, first.electrodes) for part in parts)
    return replace(
        first,
        electrodes=first.electrodes if same else places,
        abmn=np.vstack([part.abmn for part in parts]) if same else abmn[:count],
        **({} if same else _carried(every, abmn, len(places))),
        values=stacked([part.values for part in parts]),
        factors=stacked([part.factors for part in parts]),
        errors=stacked([part.errors for part in parts]),
        currents=stacked([part.currents for part in parts]),
        valid=stacked([part.valid for part in parts], True),
        stacking=stacked([part.stacking for part in parts]),
        files=tuple(path.name for path, survey in surveys.items() if survey.values is not None),
        parts=np.repeat(np.arange(len(parts)), list(map(len, parts))),
        warnings=tuple(dict.fromkeys(text for survey in every for text in survey.warnings)),
        ip=ip,
        ip_header=common(headers) if headers else None,
        topography=np.unique(np.vstack(grounds), axis=0) if grounds else None,
        notes=tuple(dict.fromkeys(note for survey in every for note in survey.notes)),
    )


def rolled(surveys: dict[Path, ResistivitySurvey]) -> dict[Path, ResistivitySurvey]:
    """Lines that were placed one by one, with their overlapping electrodes made the same, and
    labels that tell the lines apart: `2-17` is electrode 17 of the second file by name."""
    found, earlier = {}, np.empty((0, 3))
    paths = sorted(surveys, key=lambda path: (numbers_in(path.name), path.name))
    labels = {path: numbering.labels_of(surveys[path]) for path in paths}
    every = [plain(label) for own in labels.values() for label in own]
    shared = len(set(every)) < len(every)
    for number, path in enumerate(paths, 1):
        survey = electrodes.with_nominal_factors(surveys[path])
        if shared:
            labels[path] = [f"{number}-{label}" for label in labels[path]]
            survey = survey.noting(
                f"The electrodes of {path.name} are named {labels[path][0]}, ..."
            )
        places = overlapped(survey.electrodes, earlier)
        found[path] = replace(survey, electrodes=places, labels=labels[path])
        earlier = np.vstack([earlier, places])
    return {path: found[path] for path in surveys}


def refuse_stacked(surveys: dict[Path, ResistivitySurvey]) -> None:
    """Lines that each count x from 0, but have heights of their own, would lie one over another
    and share no readings that could disagree."""
    lines = {
        path: points
        for path, survey in surveys.items()
        if len(points := survey.electrodes[survey.used]) > 2 and not _in_holes(points)
    }
    if len(lines) < 2 or not np.ptp(np.vstack(list(lines.values()))[:, 2]):
        return
    from scipy.spatial import KDTree

    (_, earlier), *others = lines.items()
    for path, points in others:
        spacing = np.median(geometry.nearest_distances(points))
        distances, nearest = KDTree(earlier[:, :2]).query(points[:, :2])
        same = distances < 0.1 * spacing
        gaps = np.abs(points[same, 2] - earlier[nearest[same], 2])
        if len(gaps) > 3 and np.median(gaps) > 0.1 * spacing:
            cause = (
                f"{len(gaps)} of its electrodes have the places of another file's, but heights "
                f"that differ by up to {gaps.max():.3g} m. {HOW_TO_PLACE}. If one lies under the "
                "other, set data.as_given = true"
            )
            raise InputError.at(path, None, cause)
        earlier = np.vstack([earlier, points[~same]])


def _in_holes(points: Floats) -> bool:
    plan, true = (geometry.nearest_distances(points[:, :n]) for n in (2, 3))
    return bool(np.mean(plan < 0.3 * true) > 0.1)


def _carried(parts: Sequence[ResistivitySurvey], abmn: Ints, count: int) -> dict[str, Any]:
    """The labels and flags of the `count` joined electrodes, as far as the files agree on them."""
    labels: list[str] = [""] * count
    buried, start = np.zeros(count, bool), 0
    for part in parts:
        near = part.abmn != REMOTE
        pairs = np.column_stack([part.abmn[near], abmn[start : start + len(part)][near]])
        for old, new in np.unique(pairs, axis=0).tolist():
            if part.labels is not None:
                labels[new] = min(labels[new] or part.labels[old], part.labels[old], key=numbers_in)
            buried[new] |= part.buried is not None and part.buried[old]
        start += len(part)
    named = all(labels) and len(set(map(plain, labels))) == count
    flagged = all(part.buried is not None for part in parts)
    return {"labels": labels if named else None, "buried": buried if flagged else None}
