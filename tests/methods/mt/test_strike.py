"""Phase tensors, the strike, and stations that make no good line."""

from dataclasses import replace

import numpy as np
import pytest
from methods.mt.lines import column, distorted, layers, line, said, set_up, station, with_tipper

import parinv
from parinv.methods.mt.tensors import mean_direction, phase_tensors


def noisy(sounding, random):
    noise = random.normal(size=(*sounding.impedance.shape, 2)) @ [1, 1j]
    return replace(sounding, impedance=sounding.impedance + sounding.errors * noise)


def test_a_tensor_has_the_phases_and_axes_of_its_modes_whatever_distorts_it():
    plain = station("A", 0, strike=25, split=True)
    phases = np.angle([layers(plain.frequencies, second) for second in (10, 60)], deg=True)
    for sounding in (plain, distorted(plain, [[1.6, 0.4], [-0.3, 0.7]]), plain.turned_to(110)):
        found = phase_tensors([sounding])
        assert found.major == pytest.approx(phases.max(axis=0))
        assert found.minor == pytest.approx(phases.min(axis=0))
        # Phi_yy is the tangent of the phase of Zxy.
        assert found.azimuth == pytest.approx(np.where(phases[0] > phases[1], 115, 25))
        assert found.skew == pytest.approx(0, abs=1e-9)


def test_a_phase_far_out_of_its_quadrant_is_no_skew():
    sounding = station("A", 0)
    sounding.impedance[:, 0, 1] = np.abs(sounding.impedance[:, 0, 1]) * np.exp(-1.4j)
    found = phase_tensors([sounding])
    assert found.skew == pytest.approx(0) and found.minor == pytest.approx(np.degrees(-1.4))


def test_the_noise_of_a_tensor_is_that_of_many_trials():
    random, plain = np.random.default_rng(0), station("A", 0, strike=25, split=True)
    skews = [phase_tensors([noisy(plain, random)]).skew for _ in range(300)]
    assert 2 * np.radians(np.std(skews, axis=0)) == pytest.approx(
        phase_tensors([plain]).noise, rel=0.2
    )


def test_noise_over_layers_gives_no_strike():
    for seed in range(20):
        random = np.random.default_rng(seed)
        assert mean_direction(phase_tensors([noisy(s, random) for s in line()])) is None


def test_the_strike_is_found_through_noise_and_distortion(tmp_path):
    random = np.random.default_rng(1)
    stations = [
        noisy(distorted(sounding, np.eye(2) + random.normal(0, 0.15, (2, 2))), random)
        for sounding in line(strike=-12, split=True)
    ]
    setup = set_up(stations, tmp_path)
    strike = setup.model.frame.strike
    assert strike == pytest.approx(-12, abs=2) and "would run along" in said(setup.notes, "Strike:")
    across = 1000 * np.arange(5) * np.cos(np.radians(strike))
    assert column(setup, "sensor_x") == pytest.approx(across, abs=1)


@pytest.mark.parametrize("strike", [55, -35])
def test_the_tipper_tells_a_strike_from_the_one_across_it(tmp_path, strike):
    stations = [with_tipper(s, strike + 90) for s in line(strike=55, split=True)]
    setup = set_up(stations, tmp_path)
    assert setup.model.frame.strike == strike and not setup.warnings
    tipper = setup.data.observed[column(setup, "mode") == "tipper"].view(complex)
    assert tipper == pytest.approx(0.3, abs=1e-5)


def test_a_line_along_the_strike_is_warned_of(tmp_path):
    setup = set_up([with_tipper(s, 5) for s in line(strike=5, split=True)], tmp_path)
    assert "along a strike of -85" in said(setup.warnings, "The tippers point across the line")


def test_without_a_tipper_a_trial_inversion_tells_them_apart(tmp_path):
    job = tmp_path / "job.toml"
    job.write_text(
        """method = "mt"
        mt.strike = 55
        mesh.growth = 1.5
        [synthetic]
        background = 300
        bodies = [{ x = [600, 1700], z = [-2000, -400], value = 3 }]
        sensors = [{ start = [0, 0], end = [4000, 0], count = 5 }]
        periods = [0.01, 1, 3]
        refine = 1"""
    )
    notes = parinv.check(parinv.forward(job, tmp_path / "line.edi")).notes
    assert said(notes, "Strike: 55 degrees").endswith("a trial inversion fits -35 worse.")


def test_a_strike_that_is_given_or_across_the_line_is_kept_and_compared(tmp_path):
    stations = line(strike=30, split=True)
    for keys in ({"mt__strike": 0}, {"mt__strike_from": "line"}):
        setup = set_up(stations, tmp_path, **keys)
        assert setup.model.frame.strike == 0
        assert "30 or -60 degrees" in said(setup.warnings, "TE and TM are mixed")
    assert not set_up(stations, tmp_path, mt__strike=-58).warnings
    assert said(set_up(stations, tmp_path, mt__strike=95).warnings, "runs along the line")


def test_stations_that_are_not_on_a_line_are_sent_to_each(tmp_path):
    grid = [station(f"S{n}", 1000.0 * (n % 3), 900.0 * (n // 3) + 70 * n) for n in range(9)]
    with pytest.raises(
        parinv.InputError, match=r"not on a line.*--each` gives a 1D model for each"
    ):
        set_up(grid, tmp_path)
    assert said(set_up(grid, tmp_path, mt__strike=20).warnings, "off their line")


def test_two_far_groups_are_not_taken_for_one_line_in_silence(tmp_path):
    in_line = [*line(4), station("A", 50_000), station("B", 51_000)]
    told = said(set_up(in_line, tmp_path).warnings, "two groups 47.0 km apart")
    assert "--exclude A,B" in told
    side_by_side = [
        station(f"S{n}", 60_000.0 * (n // 4) + 9 * n, 700.0 * (n % 4)) for n in range(8)
    ]
    with pytest.raises(parinv.InputError, match="not on one line, but form two groups"):
        set_up(side_by_side, tmp_path)
    widening = [station(f"S{n}", 500.0 * 2**n) for n in range(6)]
    assert not set_up(widening, tmp_path).warnings


def test_stations_at_one_place_are_named(tmp_path):
    with pytest.raises(parinv.InputError, match="S2 and again are at the same place"):
        set_up([*line(3), station("again", 1000)], tmp_path)


def test_files_without_a_diagonal_keep_their_axes(tmp_path):
    stations = [s.turned_to(100) for s in line(strike=10, split=True)]
    for sounding in stations:
        sounding.impedance[:, [0, 1], [0, 1]] = np.nan
    own, whole = set_up(stations, tmp_path), set_up(line(strike=10, split=True), tmp_path)
    assert own.model.frame.strike == 10 and not own.warnings
    assert own.data.observed == pytest.approx(whole.data.observed, abs=1e-5)
    assert said(set_up(stations, tmp_path, mt__strike=17).warnings, "axes at 10 degrees")
