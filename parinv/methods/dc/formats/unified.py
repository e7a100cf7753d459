"""Resistivity data in the unified format of BERT and pyGIMLi."""

import numpy as np

from parinv.arrays import Floats
from parinv.io import unified_layout
from parinv.io.text import Text
from parinv.io.unified_layout import read_contents, sensor_lines, table_lines
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.survey import ResistivitySurvey

recognise = unified_layout.recognise


def read(text: Text, context: Context) -> ResistivitySurvey:
    contents = read_contents(text, {"a", "m"}, "a b m n rhoa err", context.settings.y_is_elevation)
    block = contents.readings
    # A column of zeros means that the quantity was not recorded.
    columns = {n: c for n, c in contents.columns.items() if c.any() or n in (*"abmn", "valid")}
    absent = np.zeros(len(block.values))
    numbers = np.column_stack([columns.get(name, absent) for name in "abmn"])
    abmn = block.indices(numbers, 0, len(contents.sensors), "electrode") - 1
    values = columns.get("r")
    if values is None and "u" in columns and "i" in columns:
        values = columns["u"] / np.where(columns["i"] == 0, np.nan, columns["i"])
    apparent = values is None and "rhoa" in columns
    if apparent:
        values = columns["rhoa"]
    relative = columns.get("err")
    return ResistivitySurvey(
        "unified",
        contents.sensors,
        abmn,
        values,
        apparent,
        factors=columns.get("k"),
        errors=None if relative is None or values is None else np.abs(relative * values),
        currents=columns.get("i"),
        valid=columns["valid"] != 0 if "valid" in columns else None,
        ip={name: column for name, column in columns.items() if name.startswith("ip")},
        topography=contents.topography,
        notes=contents.notes,
    )


def write(survey: ResistivitySurvey) -> str:
    columns: dict[str, Floats] = dict(zip("abmn", survey.abmn.T + 1, strict=True))
    if survey.values is not None:
        columns["rhoa" if survey.apparent else "r"] = survey.values
        if survey.errors is not None:
            size = np.abs(survey.values)
            columns["err"] = np.nan_to_num(survey.errors / np.where(size > 0, size, np.nan))
    optional = {"k": survey.factors, "i": survey.currents, "valid": survey.valid}
    columns |= {name: values for name, values in optional.items() if values is not None}
    columns |= survey.ip
    lines = sensor_lines(survey.electrodes, "electrodes")
    lines += table_lines("readings", columns)
    if survey.topography is not None:
        lines += sensor_lines(survey.topography, "topography points")
    return "\n".join(lines) + "\n"
