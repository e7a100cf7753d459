"""Geometry, quality control and errors."""

from dataclasses import replace

import numpy as np
import pytest
from support import SMALL_JOB, SOLVER, last_model, log_difference, read

import parinv
from parinv.io.geometry import best_profile, find_ground, is_line
from parinv.job.jobfile import load_job
from parinv.methods.dc.arrays import scheme
from parinv.methods.dc.formats import unified
from parinv.methods.dc.setup import set_up
from parinv.methods.dc.survey import ResistivitySurvey, half_space_resistances
from parinv.methods.dc.uncertainty import fit_error_model
from parinv.runtime.ranks import Ranks

LINE = np.arange(12)[:, None] * [2.0, 0, 0]


def uniform(electrodes=LINE, abmn=None, **columns):
    abmn = scheme("dipole-dipole", 12, 4, ()) if abmn is None else np.array(abmn)
    values = 100 * half_space_resistances(electrodes, abmn)
    return ResistivitySurvey("test", electrodes, abmn, values, **columns)


def prepare(survey, **settings):
    return set_up(load_job([], {k.replace("__", "."): v for k, v in settings.items()}), survey)


def predicted(setup):
    return setup.problem(Ranks(), SOLVER).evaluate(setup.model.start).predicted


def test_a_line_on_the_map_gives_the_same_model(small_data, small_store, tmp_path):
    survey = read(small_data)
    moved = survey.electrodes[:, :1] * [-0.6, 0.8, 0] + [512_345, 5_812_345, 0]
    (tmp_path / "map.dat").write_text(unified.write(replace(survey, electrodes=moved)))
    assert "bearing of 323.1 degrees" in " ".join(parinv.check(tmp_path / "map.dat").notes)
    parinv.run(tmp_path / "map.dat", tmp_path / "map.zarr", quiet=True)
    assert log_difference(tmp_path / "map.zarr", small_store) < 1e-5


def test_crooked_lines_and_distant_electrodes_keep_their_apparent_resistivity():
    crooked = LINE + np.outer(np.sin(np.arange(12)), [0, 0.6, 0])
    abmn = scheme("pole-pole", 12, 1, ())
    abmn[:, 1] = 12
    setup = prepare(uniform(np.vstack([crooked, [10, 90, 0]]), abmn))
    assert setup.model.mesh.dimension == 2 and "treated as remote" in " ".join(setup.notes)
    assert predicted(setup) == pytest.approx(setup.data.observed, rel=0.01)


@pytest.mark.parametrize("stagger", [0, 1])
def test_two_close_parallel_lines_are_no_line(stagger):
    points = np.array([(2.0 * i + stagger * j, 2.0 * j, 0) for j in range(2) for i in range(100)])
    assert not is_line(points, best_profile(points))


def test_boreholes_under_sloping_ground():
    surface = np.array([[0, 100.0], [4, 101], [8, 102], [12, 103]])
    hole = np.array([[6, 98.0], [6.1, 96], [6.2, 94]])
    layout, _ = find_ground(np.vstack([surface, hole]), None, None, None)
    assert layout.depths == pytest.approx([0, 0, 0, 0, 3.5, 5.525, 7.55])
    assert find_ground(hole, None, None, 99.0)[0].depths.tolist() == [1, 3, 5]


def test_electrodes_above_the_stated_ground_are_refused():
    with pytest.raises(parinv.InputError, match="2 m above the ground"):
        prepare(uniform(), data__ground=-2)


def test_water_over_a_flat_bed_matches_its_images():
    """Bed electrodes under 3 m of water: the series of images in the surface and the bed."""
    setup = prepare(uniform(), dc__water_level=3, dc__water_resistivity=20, model__start=100)
    abmn = np.column_stack([setup.data.columns[name].values for name in "abmn"])
    k, n = (100 - 20) / (100 + 20), np.arange(1, 300)

    def potential(i, j):
        r = 2.0 * np.abs(abmn[:, i] - abmn[:, j])
        images = (1 + k) * (k ** (n - 1) / np.hypot(r[:, None], 6 * n)).sum(axis=1)
        return 20 * (1 + k) / (4 * np.pi) * (1 / r + images)

    exact = potential(0, 2) - potential(0, 3) - potential(1, 2) + potential(1, 3)
    assert predicted(setup) == pytest.approx(exact, rel=0.01)


def test_a_lake_keeps_its_water_and_its_shores(tmp_path):
    bed = "[{start=[0,1],end=[10,-2],count=6},{start=[12,-2],end=[22,1],count=6}]"
    job = SMALL_JOB.replace("[{ start = [0, 0], end = [22, 0], count = 12 }]", bed)
    (tmp_path / "lake.toml").write_text(job + "[dc]\nwater_level = 0\nwater_resistivity = 33")
    assert parinv.run(tmp_path / "lake.toml", tmp_path / "a.zarr", quiet=True).chi2 < 1.05
    water = np.isclose(last_model(tmp_path / "a.zarr"), 33, rtol=1e-9)
    volumes = parinv.open_store(tmp_path / "a.zarr")["mesh"].volume.values
    assert volumes[water].sum() == pytest.approx(2 * (2 + 20 / 3), rel=0.01)


def test_faults_are_counted_and_can_be_switched_off():
    survey = uniform(currents=np.ones(30), valid=np.ones(30, bool))
    survey.valid[0], survey.currents[1], survey.values[2] = False, 0, np.nan
    survey.values[3] *= -1
    survey.abmn[4, 2] = survey.abmn[4, 0]
    survey.abmn[5, :2], survey.values[5] = survey.abmn[5, 1::-1].copy(), -survey.values[5]
    setup = prepare(survey)
    assert setup.data.dropped == {
        "flagged invalid": 1,
        "electrode used twice": 1,
        "zero current": 1,
        "no value": 1,
        "sign against the geometry": 1,
    }
    assert (setup.data.observed < 0).sum() == 1
    lenient = prepare(
        survey, dc__drop_invalid=False, dc__drop_zero_current=False, dc__wrong_sign="flip"
    )
    assert set(lenient.data.dropped) == {"electrode used twice", "no value"}
    assert (lenient.data.observed < 0).sum() == 1


def test_repeats_and_reciprocals_are_averaged_with_their_signs():
    survey = uniform(abmn=[[1, 0, 2, 3], [2, 3, 1, 0], [0, 1, 2, 3], [2, 1, 3, 4]])
    survey.values[:] = 1.0, 1.2, -1.4, 5
    setup = prepare(survey)
    assert setup.data.observed == pytest.approx([1.2, 5]) and setup.data.readings == 4
    assert setup.data.errors == pytest.approx([0.2, 0.15])
    assert len(prepare(survey, dc__merge=False).data.observed) == 4


def test_the_error_model_is_recovered_despite_outliers():
    random = np.random.default_rng(0)
    resistances = 10 ** random.uniform(-3, 1, 3000)
    pairs = (0.001 + 0.02 * resistances) * random.standard_normal((2, 3000))
    pairs[0, ::50] += 5
    assert fit_error_model(resistances, pairs.std(axis=0, ddof=1)) == pytest.approx(
        (0.001, 0.02), rel=0.15
    )


def test_errors_of_the_file_the_floor_and_the_flag():
    survey = uniform(currents=np.full(30, 0.05))
    survey = replace(survey, errors=survey.values * np.r_[0.001, 0, np.full(28, 0.07)])
    setup = prepare(survey)
    assert setup.data.errors / setup.data.observed == pytest.approx(np.r_[0.01, np.full(29, 0.07)])
    assert prepare(survey, data__error_floor="0%").data.errors[0] == survey.errors[0]
    assert prepare(survey, data__error="3%+0.1mV").data.errors == pytest.approx(
        0.03 * setup.data.observed + 0.002
    )
    with pytest.raises(parinv.InputError, match="current"):
        prepare(uniform(), data__error="3%+0.1mV")


@pytest.mark.parametrize(
    "settings", [{"mesh.cell_width": 1e-7}, {"mesh.cell_height": 1e-9, "mesh.growth": 1}]
)
def test_a_mesh_too_large_is_refused_at_once(settings, small_data):
    with pytest.raises(parinv.InputError, match="the mesh would have"):
        parinv.check(small_data, settings=settings)
