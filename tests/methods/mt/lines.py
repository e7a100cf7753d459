"""Made-up stations, whose curves are known without a 2D solution."""

from dataclasses import replace

import numpy as np

from parinv.job.inputs import read_inputs
from parinv.methods.mt.formats import edi
from parinv.methods.mt.layered import layered_impedance
from parinv.methods.mt.survey import METRES_PER_DEGREE, Sounding

FREQUENCIES = np.geomspace(100, 0.01, 13)


def layers(frequencies, second=10.0):
    return layered_impedance(
        1 / np.array([100, second, 300]), np.array([500, 1500.0]), frequencies
    )[0]


def station(name, east, north=0.0, z=0.0, strike=0.0, split=False, frequencies=FREQUENCIES):
    """Over layers; or with `split`, with a TM curve from other layers. In the axes of the map."""
    impedance = np.zeros((len(frequencies), 2, 2), complex)
    impedance[:, 0, 1] = layers(frequencies)
    impedance[:, 1, 0] = -layers(frequencies, 60.0 if split else 10.0)
    errors = 0.02 * np.abs(impedance).max(axis=(1, 2), keepdims=True) * np.ones((2, 2))
    place = 10 + east / METRES_PER_DEGREE, north / METRES_PER_DEGREE, z
    return Sounding(
        name, place, frequencies, impedance, errors, 0 * frequencies + strike
    ).turned_to(0)


def line(count=5, **options):
    return [station(f"S{n + 1}", 1000.0 * n, **options) for n in range(count)]


def distorted(sounding, matrix):
    return replace(sounding, impedance=np.array(matrix) @ sounding.impedance)


def with_tipper(sounding, azimuth, size=0.3):
    """Real arrows along this azimuth."""
    arrow = size * np.array([np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))])
    tipper = np.tile(arrow + 0j, (len(sounding.frequencies), 1))
    return replace(sounding, tipper=tipper, tipper_errors=0.01 + 0 * tipper.real)


def saved(stations, folder):
    (folder / "line.edi").write_text("".join(map(edi.write, stations)))
    return folder / "line.edi"


def set_up(stations, folder, **keys):
    keys = {key.replace("__", "."): value for key, value in keys.items()}
    return read_inputs([saved(stations, folder)], keys).set_up()


def column(setup, name):
    return (setup.data.columns | setup.data.positions)[name].values


def said(sentences, start):
    (found,) = (sentence for sentence in sentences if start in sentence)
    return found
