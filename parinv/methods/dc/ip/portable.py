"""A survey's IP, made fit for the files of other programs."""

from dataclasses import replace

import numpy as np

from parinv.methods.dc.ip.header import OTHER_TIMING, SECONDARY, IPHeader
from parinv.methods.dc.ip.selection import main_values
from parinv.methods.dc.ip.units import Unusable, converted, timed
from parinv.methods.dc.settings import IPSettings
from parinv.methods.dc.survey import ResistivitySurvey


def as_stated(survey: ResistivitySurvey, settings: IPSettings) -> ResistivitySurvey:
    """With the unit and the timing that the job gives, for the new file to say."""
    if not survey.ip:
        return survey
    header = survey.ip_header or IPHeader()
    if OTHER_TIMING in survey.ip:
        odd = survey.ip[OTHER_TIMING] > 0
        ip = {n: np.where(odd, np.nan, v) for n, v in survey.ip.items() if n != OTHER_TIMING}
        note = f"Left out: the IP of {odd.sum()} readings, whose windows are timed unlike the rest."
        survey = replace(survey, ip=ip).noting(note)
    if header.obstacle:
        return survey.warning(f"The new file cannot tell that its IP is unfit: {header.obstacle}.")
    if settings.unit != "auto":
        header = replace(header, unit=settings.unit, quantity=None)
    try:
        return replace(survey, ip_header=timed(header, survey.ip, settings))
    except Unusable as cause:
        return survey.warning(f"The IP is written without its timing: {cause}.")


def with_total(survey: ResistivitySurvey, settings: IPSettings) -> ResistivitySurvey:
    """As a run would take it, unless it has a total in a usual unit. Values are resistances."""
    header = survey.ip_header or IPHeader()
    plain = header.unit not in (SECONDARY, "s", "ms") and not (header.frequencies or settings.span)
    if not survey.ip or ("ip" in survey.ip and plain):
        return survey
    assert survey.values is not None
    try:
        found = converted(survey, survey.values, settings)
        if found.question:
            raise Unusable(found.question)
        total, errors, source = main_values(found, settings)
    except Unusable as cause:
        return survey.warning(f"The IP is written as it is, if at all: {cause}.")
    columns = {"ip": total} | ({} if errors is None else {"iperr": errors})
    columns |= {f"ip{n}": v for n, v in zip(found.numbers, found.windows.T, strict=True)}
    header = replace(found.header, unit=found.unit, quantity=found.quantity)
    note = "; ".join(filter(None, [f"The IP is written in {found.unit}", source]))
    return replace(survey, ip=columns, ip_header=header).noting(f"{note}.")
