"""The ending of a joint run, from those of its data sets."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from parinv.inversion.progress import Progress
from parinv.pipeline import verdict
from parinv.pipeline.inverting import Ending
from parinv.pipeline.joint.sets import Member
from parinv.pipeline.parts import entry_of
from parinv.store.variables import Variable


def of_both(progress: Progress, endings: Mapping[Member, Ending]) -> tuple[Ending, str]:
    """With the last words of the log. It has converged only if each set is fitted."""
    outcomes = {own.name: ending.outcome for own, ending in endings.items() if ending.outcome}
    short = {own.name: e for own, e in endings.items() if e.progress.status != "converged"}
    if progress.status == "max_iterations":
        status, reason = progress.status, "The run reached inversion.max_iterations."
    elif short:
        status, causes = "stalled", {name: e.facts["reason"] for name, e in short.items()}
        reason = "; ".join(f"for {n}, {c[0].lower()}{c[1:-1]}" for n, c in causes.items())
        reason = f"F{reason[1:]}."
    else:
        status, reason = "converged", "Both data sets are fitted to their errors."
    kept = [int((~outcome.outliers).sum()) for outcome in outcomes.values()]
    facts: dict[str, Any] = {
        "status": status,
        "reason": reason,
        "outliers": sum(int(outcome.outliers.sum()) for outcome in outcomes.values()),
        "chi2_inliers": float(np.average([o.chi2_inliers for o in outcomes.values()], 0, kept)),
        "suspects": [label for ending in endings.values() for label in ending.facts["suspects"]],
        "measure": " and ".join(dict.fromkeys(o.measure for o in outcomes.values())),
        "error_factor": max(outcome.error_factor for outcome in outcomes.values()),
        "members": [
            entry_of(own.name, ending, len(own.rows)) | {"store": own.folder}
            for own, ending in endings.items()
        ],
    }
    warnings = [f"{own.name}: {text}" for own, end in endings.items() for text in end.warnings]
    count, word = progress.iteration, status.replace("max_iterations", "stopped").capitalize()
    lines = [f"{name}: {verdict.fit_of(outcome)}." for name, outcome in outcomes.items()]
    lines.append(f"{word} after {count} iteration{'s' * (count > 1)}. {reason}")
    return Ending(progress, None, _results(list(endings.values())), facts, warnings), "\n".join(
        lines
    )


def _results(endings: list[Ending]) -> dict[str, Variable]:
    """What is of cells has its class in its name. What is of data goes end to end."""
    found = {
        name: variable
        for ending in endings
        for name, variable in ending.results.items()
        if "cell" in variable.dims or name == "appraisal/points"
    }
    for name in ("results/outlier", "results/weight"):
        found[name] = Variable(
            ("datum",), np.concatenate([e.results[name].values for e in endings])
        )
    return found
