"""Parameter classes as parts of the model vector."""

from collections.abc import Sequence

import numpy as np

from parinv.arrays import Bools
from parinv.errors import InputError
from parinv.problem import ParameterClass


def class_number(classes: Sequence[ParameterClass], name: str, key: str) -> int:
    names = [part.name for part in classes]
    if name not in names:
        raise InputError(f"{key} names '{name}', but the parameter classes are {', '.join(names)}")
    return names.index(name)


def class_masks(classes: Sequence[ParameterClass], merge: Sequence[Sequence[str]] = ()) -> Bools:
    """(groups, parameters): a group for each class, but one for each list of names in `merge`."""
    labels = np.arange(len(classes))
    for names in merge:
        numbers = [class_number(classes, name, "subspace.merge") for name in names]
        labels[np.isin(labels, labels[numbers])] = labels[numbers].min(initial=len(classes))
    return np.unique(labels)[:, None] == np.repeat(labels, [part.size for part in classes])
