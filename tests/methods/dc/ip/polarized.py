"""Surveys with IP over two layers, whose potentials are known."""

import numpy as np
from methods.dc.surveys import dipoles, line, resistances, rows
from support import SMALL_JOB

POINTS, ABMN = line(), dipoles(levels=6)
RESISTANCES = resistances(POINTS, ABMN, 100, 30)
JOB = SMALL_JOB.replace("value = 10 }", "value = 10, chargeability = 40 }") + (
    'chargeability = 3\nip_noise = "2%+0.2mV/V"\n'
)


def chargeabilities(upper=5.0, lower=30.0):
    """In mV/V, by Seigel's relation."""
    instant = resistances(POINTS, ABMN, 100 * (1 - upper / 1000), 30 * (1 - lower / 1000))
    return 1000 * (1 - instant / RESISTANCES)


VALUES = chargeabilities()


def table(**columns):
    """Of the readings by position. Headings are given with underscores for their brackets."""
    names = [name.replace("__", " (") + ")" * ("__" in name) for name in columns]
    values = [np.broadcast_to(column, len(ABMN)) for column in columns.values()]
    return headed(names, values)


def headed(names, values, resistance=RESISTANCES, abmn=ABMN):
    heading = ",".join(["ax", "bx", "mx", "nx", "r", *names])
    return rows(heading, np.column_stack([POINTS[abmn, 0], resistance, *values]))


def decays(total=VALUES, times=(0.2,), edges=tuple(range(40, 841, 80))):
    """The headings and columns of Debye decays, with `total` as their value at the cut."""
    start, end = np.array([edges[:-1], edges[1:]]) / 1000
    times = np.array(times)[:, None]
    windows = total[:, None] * times * (np.exp(-start / times) - np.exp(-end / times))
    names = [f"m{n + 1} (mV/V)" for n in range(len(start))]
    names += ["mdly", *(f"tm{n + 1}" for n in range(len(start)))]
    timing = [np.full(len(total), time) for time in (edges[0], *np.diff(edges))]
    return names, [*(windows / (end - start)).T, *timing]
