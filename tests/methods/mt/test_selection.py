"""Which MT data are fitted, and with what errors."""

from dataclasses import replace

import numpy as np
import pytest
from methods.mt.lines import (
    FREQUENCIES,
    column,
    distorted,
    layers,
    line,
    said,
    saved,
    set_up,
    station,
    with_tipper,
)
from scipy.optimize import nnls

import parinv
from parinv.methods.mt.consistency import distance_from_layers, positive_fit
from parinv.methods.mt.layered import layered_impedance
from parinv.methods.mt.survey import MU0


def kept(setup, name, mode):
    number = list(column(setup, "sensor_name")).index(name)
    rows = (column(setup, "receiver") == number) & (column(setup, "mode") == mode)
    return np.flatnonzero(rows)[::2]


def test_dense_frequencies_are_thinned_and_counted_in_2d_alone(tmp_path):
    dense = line(3, frequencies=np.geomspace(100, 0.01, 41))
    setup = set_up(dense, tmp_path)
    assert np.unique(column(setup, "frequency")) == pytest.approx(np.geomspace(0.01, 100, 21))
    assert setup.data.dropped == {"thinned to 5 frequencies a decade": 20 * 3 * 4}
    assert not set_up(dense, tmp_path, mt__per_decade=0).data.dropped
    assert not set_up(dense[:1], tmp_path).data.dropped
    assert len(set_up(dense[:1], tmp_path, mt__per_decade=2).data) == 2 * 9
    assert not set_up(line(3, frequencies=np.geomspace(100, 0.01, 23)), tmp_path).data.dropped


def test_a_station_with_other_frequencies_keeps_as_many(tmp_path):
    stations = line(3, frequencies=np.geomspace(100, 0.01, 41))
    stations[1] = station("S2", 1000, frequencies=np.geomspace(93, 0.0107, 37))
    setup = set_up(stations, tmp_path)
    assert len(kept(setup, "S1", "te")) == len(kept(setup, "S2", "te")) == 21


def test_bands_and_modes_are_left_out_by_station(tmp_path):
    stations = [with_tipper(s, 90) for s in line(3)]
    entries = [
        {"stations": ["s02"], "modes": ["tm"]},
        {"stations": ["S3"], "frequencies": [0.001, 0.1]},
        {"modes": ["tipper"], "frequencies": [100, 10]},
    ]
    setup = set_up(stations, tmp_path, mt__exclude=entries)
    counts = [[len(kept(setup, s.name, m)) for m in ("te", "tm", "tipper")] for s in stations]
    assert counts == [[13, 13, 9], [13, 0, 9], [9, 9, 5]] and not setup.warnings
    assert setup.data.dropped == {"in mt.exclude": 2 * (9 * 13 - np.sum(counts))}
    with pytest.raises(parinv.InputError, match="names 'S9', but the stations are S1, S2 and S3"):
        set_up(stations, tmp_path, mt__exclude=[{"stations": ["S9"]}])


def test_what_is_dropped_is_told_by_station(tmp_path):
    stations = line(4)
    stations[0].impedance[:2] = np.nan
    stations[2].impedance[:9, 0, 1] *= np.exp(1.5j)
    stations[3].errors[-1] *= 40
    setup = set_up(stations, tmp_path, mt__strike=0)
    assert [note for note in setup.notes if note.startswith("Dropped")] == [
        "Dropped by station, missing: S1 8.",
        "Dropped by station, phase out of its quadrant: S3 18.",
        "Dropped by station, all noise: S4 4.",
    ]
    assert said(setup.warnings, "Most of the data were dropped for TE at S3:")
    assert (
        "all noise" not in set_up(stations, tmp_path, mt__strike=0, data__error="5%").data.dropped
    )


def test_a_mode_is_found_from_half_a_tensor_that_is_not_along_the_strike(tmp_path):
    stations = line(3, strike=20, split=True)
    stations[1].impedance[:, 1] = np.nan
    setup = set_up(stations, tmp_path, mt__strike=20)
    log_rho = np.log(np.abs(layers(FREQUENCIES)) ** 2 / (2 * np.pi * FREQUENCIES * MU0))
    assert setup.data.observed[kept(setup, "S2", "te")] == pytest.approx(log_rho, abs=1e-4)
    assert not len(kept(setup, "S2", "tm"))


def test_one_station_with_a_dead_dipole_is_inverted_by_the_other(tmp_path):
    sounding = station("A", 0)
    sounding.impedance[:, 1] = np.nan
    setup = set_up([sounding], tmp_path)
    assert len(kept(setup, "A", "te")) == 13 and said(setup.notes, "Zxy alone is inverted")


def skewed(sounding, rows, degrees):
    """The tensor, times a rotation by twice the skew."""
    cosine, sine = np.cos(np.radians(2 * degrees)), np.sin(np.radians(2 * degrees))
    z = sounding.impedance.copy()
    z[rows] = z[rows].real + 1j * z[rows].imag @ [[cosine, sine], [-sine, cosine]]
    return replace(sounding, impedance=z)


def test_3d_data_get_a_warning_and_less_weight(tmp_path):
    stations, keys = line(3), {"mt__strike": 0, "data__as_given": True}
    stations[1] = skewed(stations[1], slice(8, None), 12)
    stations[2] = skewed(stations[2], [3], 12)  # one frequency alone may be noise
    setup = set_up(stations, tmp_path, **keys)
    assert "at S2, at 4.64 to 100 s" in said(setup.warnings, "20 of the 156 data are plainly 3D")
    errors = setup.data.errors / 2
    expected = [0.05] * 8 + [np.hypot(0.05, np.radians(12))] * 5
    assert errors[kept(setup, "S2", "tm")] == pytest.approx(expected, rel=1e-3)
    assert errors[kept(setup, "S3", "tm")] == pytest.approx(0.05)
    assert set_up(stations, tmp_path, mt__max_skew=15, **keys).data.errors == pytest.approx(0.1)
    assert set_up(stations, tmp_path, data__error="4%", **keys).data.errors == pytest.approx(0.04)


def test_static_shifts_are_inverted_for_where_the_curves_show_them(tmp_path):
    def classes(stations, **keys):
        setup = set_up(stations, tmp_path, **keys)
        return len(setup.model.classes), " ".join([*setup.notes, *setup.warnings])

    stations = line(6, split=True)
    assert classes(stations)[0] == 1
    contact = [distorted(s, np.eye(2) * (3 if n > 2 else 1)) for n, s in enumerate(stations)]
    assert classes(contact)[0] == 1
    stations[1] = distorted(stations[1], np.diag([1.5, 1]))
    stations[4] = distorted(stations[4], np.diag([0.6, 0.6]))
    count, words = classes(stations)
    assert count == 2 and "the curves of S2 and S5 are offset" in words
    count, words = classes(stations, mt__static_shifts=False)
    assert count == 1 and "Static shifts are not inverted for" in words


@pytest.mark.parametrize("seed", range(3))
def test_noisy_last_periods_do_not_make_layers_oscillate(tmp_path, seed):
    """Their noise is twenty times their stated error. The true model varies by 2.5 decades."""
    sounding = station("A", 0, frequencies=np.geomspace(1e3, 1e-3, 37))
    noise = np.random.default_rng(seed).normal(size=(37, 2)) @ [1, 1j]
    sounding.impedance[:] *= np.exp(np.where(np.arange(37) > 28, 0.4, 0.02) * noise)[:, None, None]
    summary = parinv.run(saved([sounding], tmp_path), tmp_path / "a.zarr", quiet=True)
    model = np.log10(parinv.open_store(tmp_path / "a.zarr")["model"].resistivity[-1].values)
    assert summary.status == "converged" and np.abs(np.diff(model)).sum() < 3.2


def test_a_resistivity_that_bends_without_its_phase_is_not_chased(tmp_path):
    sounding = station("A", 0, frequencies=np.geomspace(1e3, 1e-3, 37))
    sounding.impedance[:4] *= np.array([2.0, 1.5, 1.2, 1.07])[:, None, None]
    summary = parinv.run(saved([sounding], tmp_path), tmp_path / "a.zarr", quiet=True)
    model = parinv.open_store(tmp_path / "a.zarr")["model"].resistivity[-1].values
    assert summary.status == "converged" and model[:3] == pytest.approx(100, rel=0.5)
    assert np.abs(np.diff(np.log10(model))).sum() < 3.2 and not summary.warnings
    sounding.impedance[:] *= np.exp(np.sin(np.arange(37) / 1.5))[:, None, None]
    assert said(set_up([sounding], tmp_path).warnings, "suit no layered earth")


def test_positive_least_squares_are_those_of_scipy():
    random = np.random.default_rng(0)
    for rows, columns in [(30, 12), (12, 40), (60, 60)] * 5:
        matrix, right = random.normal(0.5, 1, (rows, columns)), random.normal(1, 1, rows)
        found = positive_fit(matrix, right, random.uniform(-1, 0.2, columns).clip(0))
        left = np.linalg.norm(matrix @ found - right)
        assert found.min() >= 0 and left == pytest.approx(nnls(matrix, right)[1], abs=1e-3)


def test_any_layers_are_near_a_layered_curve():
    random, frequencies = np.random.default_rng(0), np.geomspace(1e3, 1e-3, 31)
    for _ in range(20):
        earth = 10 ** random.uniform(-4, 1, 6), 10 ** random.uniform(1, 4, 5)
        curve = layered_impedance(*earth, frequencies)[0]
        assert distance_from_layers(curve, np.full(31, 0.01), frequencies).max() < 0.01


def test_runs_with_and_without_shifts_are_compared(tmp_path):
    path = saved(line(3, frequencies=np.array([100, 10.0])), tmp_path)
    stores = [tmp_path / "with.zarr", tmp_path / "without.zarr"]
    for store, shifts in zip(stores, (True, False), strict=True):
        keys = {"mt.static_shifts": shifts, "inversion.max_iterations": 0}
        parinv.run(path, store, settings=keys, quiet=True)
    for order in (stores, stores[::-1]):
        found = parinv.compare(order)
        assert found.resistivity_ratio.values == pytest.approx(1)
        assert not any("shift" in str(name) for name in found)


def test_a_thinned_line_resumes(tmp_path):
    path = saved(line(3, frequencies=np.geomspace(100, 20, 8)), tmp_path)
    options = {"output": tmp_path / "a.zarr", "quiet": True}
    first = parinv.run(path, settings={"inversion.max_iterations": 0}, **options)
    last = parinv.run(path, settings={"inversion.max_iterations": 1}, resume=True, **options)
    assert first.used == last.used < 8 * 3 * 4 and last.iterations == 1


def test_smooth_curves_and_honest_noise_keep_their_errors(tmp_path):
    assert set_up([station("A", 0)], tmp_path).data.errors == pytest.approx(0.1)
    sounding = station("A", 0, frequencies=np.geomspace(1e3, 1e-3, 200))
    noise = np.random.default_rng(0).normal(size=(200, 2)) @ [1, 1j]
    sounding.impedance[:] *= np.exp(0.05 * noise)[:, None, None]
    assert np.mean(set_up([sounding], tmp_path).data.errors > 0.101) < 0.06
