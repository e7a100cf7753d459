"""Invert field files on two ranks with default settings, and draw each into results/field/.

Usage: field_data.py [--further] [WORD ...]; only cases whose name has one of the words are run.
--further takes every frame of the time-lapse series, and the resistances of the IP surveys.
"""

import argparse

from common import RESULTS, field_file, table, timed_run
from field_cases import CASES, FURTHER, PICKS

import parinv
from parinv.job.jobfile import parse_setting

AGAINST_PEERS = (
    "2d bedrock",
    "2d slagdump",
    "2d e01",
    "picks koenigsee",
)  # are timed there, and more carefully

_WITHOUT_IP = "--set=ip.enabled=false"  # induced_polarization.py measures that


def row(name, files, flags):
    folder = RESULTS / "field"
    timing, store = timed_run(
        2, *map(field_file, files), *flags, _WITHOUT_IP, name=name, folder=folder
    )
    parinv.report(store, store.with_suffix(".png"))
    facts = parinv.open_store(store).attrs
    counts = facts["used"], facts["readings"] - facts["used"]
    counts = (*counts, parinv.open_store(store)["mesh"].sizes["cell"])
    outliers = 100 * facts["outliers"] / facts["used"]
    outcome = facts["status"], facts["chi2"], facts["chi2_inliers"], outliers, facts["measure"]
    outcome = (*outcome, facts["iterations"])
    settings = dict(parse_setting(flag) for flag in flags if "=" in flag)
    found = parinv.check(list(map(field_file, files)), settings=settings)
    memory = timing.peak_mb, found.memory_mb[facts["ranks"]]
    return name, *counts, *outcome, None if name in AGAINST_PEERS else timing.seconds, *memory


def further():
    folder = field_file("")
    return {
        f"{file.parent.name} {file.name}": ([file, *others], [])
        for pattern, others in FURTHER.items()
        for file in sorted(folder.glob(pattern))
    }


parser = argparse.ArgumentParser(usage=__doc__)
parser.add_argument("words", nargs="*", default=[""])
parser.add_argument("--further", action="store_true")
arguments = parser.parse_args()
table(
    (
        "Case",
        "Used",
        "Dropped or merged",
        "Cells",
        "Status",
        "chi2",
        "Without outliers",
        "Outliers (%)",
        "Norm",
        "Iterations",
        "Seconds",
        "MB a rank",
        "Predicted",
    ),
    (
        row(n, *case)
        for n, case in (further() if arguments.further else CASES | PICKS).items()
        if any(word in n for word in arguments.words)
    ),
)
