"""Picks from file to model."""

import contextlib

import numpy as np
import pytest
from methods.traveltime.samples import SAMPLES
from mutations import ENCODINGS, mutated
from support import JOBS, field_file, last_model, read

import parinv
from parinv.methods.traveltime.forward import ray_lengths
from parinv.numerics.mesh import Mesh


def test_straight_ray_lengths():
    mesh = Mesh.tensor(np.arange(4.0), np.arange(3.0))
    lengths = ray_lengths(mesh, np.array([[[0, 0], [3, -2.0]], [[0.5, -0.2], [0.5, -2]]])).toarray()
    assert lengths[0] == pytest.approx(np.sqrt(13) / 6 * np.array([2, 0, 1, 1, 0, 2]))
    assert lengths[1] == pytest.approx([0.8, 1, 0, 0, 0, 0])


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_holds_the_same_picks(name, tmp_path):
    for label, save in ENCODINGS.items():
        (tmp_path / "picks").write_bytes(save(SAMPLES[name][0]))
        picks = read(tmp_path / "picks")
        ends = picks.points[picks.pairs][..., ::2].tolist()
        assert ends == [[[0, -1], [10, -2]], [[0, -1], [20, -2.5]]], label
        assert picks.times == pytest.approx([0.0125, 0.021]) and picks.errors == pytest.approx(5e-4)
    random, used = np.random.default_rng(0), []
    for _ in range(40):
        (tmp_path / "picks").write_bytes(mutated(SAMPLES[name][0], random))
        with contextlib.suppress(parinv.InputError):
            used.append(parinv.check(tmp_path / "picks").used)
    assert 0 < len(used) < 40 and set(used) <= {1, 2}


def test_duplicate_points_repeats_and_zero_offsets(tmp_path):
    text = "4\n#x y\n10 0\n0 0\n10 0\n5 0\n5\n#s g t\n2 1 .01\n2 3 .012\n1 3 0\n2 4 .006\n4 1 -1\n"
    (tmp_path / "a.sgt").write_text(text)
    found = parinv.check(tmp_path / "a.sgt")
    assert (found.method, found.sensors, found.used) == ("traveltime", 4, 2)
    assert found.dropped == {"zero offset": 1, "no positive time": 1, "merged with a repeat": 1}
    with pytest.raises(parinv.InputError, match="no seismic or radar wave"):
        parinv.check(tmp_path / "a.sgt", settings={"data.time_unit": "ms"})


@pytest.mark.parametrize(
    ("name", "error", "settings", "speeds"),
    [
        ("koenigsee.sgt", "0.6ms", {}, (50, 9000)),
        ("mulda.sgt", "1ms", {}, (100, 7000)),
        ("refrapy_field02.sgt", None, {}, (100, 7000)),
        (
            "arrenaes_am13_crosshole.eas",
            None,
            {"data.columns": ["sx", "sdepth", "rx", "rdepth", "t", "err"], "data.time_unit": "ns"},
            (1e8, 2e8),
        ),
    ],
)
def test_field_picks(name, error, settings, speeds, tmp_path):
    path = field_file(f"traveltime/{name}")
    summary = parinv.run(path, tmp_path / "a.zarr", error=error, settings=settings, quiet=True)
    assert 0.9 < summary.chi2_inliers < 1.1 and summary.outliers < 0.05 * summary.used
    model = last_model(tmp_path / "a.zarr")
    assert speeds[0] < model.min() and model.max() < speeds[1]
    if settings:
        with pytest.raises(parinv.InputError, match=r"data\.columns"):
            parinv.check(path)


def test_the_crosswell_example_comes_nearer_its_truth(tmp_path):
    parinv.run(JOBS / "crosswell_traveltime.toml", tmp_path / "a.zarr", quiet=True)
    model = parinv.open_store(tmp_path / "a.zarr")["model"]
    error = np.log(model.velocity / model.true_velocity).std("cell").values
    assert error[-1] < 0.6 * error[0]
