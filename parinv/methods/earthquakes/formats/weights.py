"""From the weights of each format to those of a catalogue, whose errors go as one over the root."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.io.table import Table
from parinv.methods.earthquakes.formats.parts import Part

_CLASSES = (0, 1, 2, 3, 4, 9)
_CLASS_COLUMNS = ("weightclass", "weightcode", "pickclass")
_STATE = "earthquakes.weights says which they are"


def class_weight(number: int) -> float:
    """The factor of a residual of class 0 (best) to 4 (not to be used)."""
    return 2.0**-number if number < 4 else 0.0


def squared(part: Part, rule: str) -> Part:
    """Location programs multiply a residual by its weight, which so divides its error."""
    if part.squared or rule == "mild":
        return part
    picks = [p if p.weight == 1 else p._replace(weight=p.weight * p.weight) for p in part.picks]
    pairs = part.pairs and replace(part.pairs, weights=part.pairs.weights**2)
    return replace(part, picks=picks, pairs=pairs, squared=True)


def may_be_classes(weights: Floats) -> bool:
    given = weights[~np.isnan(weights)]
    return bool(np.isin(given, _CLASSES).all() and (given != 1).any())


def of_table(table: Table, rule: str, part: Part) -> Floats:
    """The catalogue's weights. The part gets a note or a warning on how they were taken."""
    name = table.first_of("weight", *_CLASS_COLUMNS * (rule != "mild"))
    if name is None or (values := table.column(name)) is None:
        return np.ones(len(table.lines))
    if rule == "auto":
        rule = _rule(table, name, values, part)
    if rule != "classes":
        return values
    values = np.where(np.isnan(values), 0, values)
    cause = "the weight {} is no class from 0 to 9"
    table.block().require(np.isin(values, range(10)), cause, values)
    return np.array([class_weight(number) ** 2 for number in range(10)])[values.astype(int)]


def _rule(table: Table, name: str, values: Floats, part: Part) -> str:
    if name in _CLASS_COLUMNS or table.unit(name).startswith("class"):
        return "classes"
    if table.unit(name).startswith("factor") or not may_be_classes(values):
        return "factors"
    given, file = np.unique(values[~np.isnan(values)]), table.text.path.name
    if given[0] == 0 and given[-1] != 1:
        part.notes.append(
            f"The weights of {file} were taken as classes, from 0 (best) to 4 (unused); {_STATE}."
        )
        return "classes"
    effect = "0 drops a pick" if given[0] == 0 else "the highest is the best"
    part.warnings.append(
        f"The weights of {file} may be classes or factors. They were taken as factors, so that "
        f"{effect}; {_STATE}."
    )
    return "factors"
