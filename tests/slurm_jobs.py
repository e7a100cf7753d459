"""Submitting and watching jobs on the SLURM of tests/api/slurm."""

import re

from support import cli, execute, wait_for


def fact(job, name):
    """A controller that is too busy to answer is asked again: silence says nothing of a job."""
    answer = wait_for(lambda: execute("scontrol", "show", "job", job).stdout, pause=0.3)
    return re.findall(rf"\b{name}=(\S*)", answer)


def submitted(*arguments, **options):
    done = cli("submit", *arguments, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def completes(job, folder, state="COMPLETED"):
    """Returns the logs in the folder."""
    wait_for(
        lambda: not {"PENDING", "RUNNING", "COMPLETING"} & set(fact(job, "JobState")), pause=0.3
    )
    log = "".join(path.read_text() for path in folder.glob("slurm-*.out"))
    assert (states := set(fact(job, "JobState"))) == {state}, f"{states}\n{log}"
    return log
