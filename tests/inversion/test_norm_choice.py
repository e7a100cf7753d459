"""The model norm that a run chooses, on earths whose kind is known."""

import numpy as np
import pytest
from support import JOBS, last_model

import parinv

SURVEY = """
method = "dc"
[synthetic]
sensors = [{ start = [0, 0], end = [46, 0], count = 24 }]
noise = "2%"
background = 100
"""
BLOCK = "bodies = [{ x = [18, 28], z = [-5, -1.5], value = 10 }]"
BEDS = """bodies = [
    { x = [-1e4, 1e4], z = [-1e4, -1.5], value = 20 },
    { x = [-1e4, 1e4], z = [-1e4, -4.5], value = 200 },
]"""


def inverted(store, earth, **regularization):
    """The attributes of the store."""
    (job := store.with_suffix(".toml")).write_text(SURVEY + earth)
    keys = {f"regularization.{key}": value for key, value in regularization.items()}
    assert parinv.run(job, store, settings=keys, quiet=True).status == "converged"
    return parinv.open_store(store).attrs


def block_error(store):
    """The mean size of the log of the model over the truth, under the survey."""
    mesh = parinv.open_store(store)["mesh"]
    x, z, weights = mesh.x.values, mesh.z.values, mesh.volume.values * mesh.core.values
    truth = np.where((abs(x - 23) < 5) & (z > -5) & (z < -1.5), 10, 100)
    return np.average(abs(np.log(last_model(store) / truth)), weights=weights)


def test_a_sharp_block_gets_a_blocky_norm_and_a_better_model(tmp_path):
    chosen, smooth = tmp_path / "a.zarr", tmp_path / "b.zarr"
    assert inverted(chosen, BLOCK)["measure"] in ("l1", "blend")
    stated = inverted(smooth, BLOCK, measure="l2")
    assert (stated["measure"], stated["vertical_weight"]) == ("l2", None)
    assert block_error(chosen) < 0.8 * block_error(smooth)


def test_a_steady_rise_with_depth_gets_a_smooth_norm(tmp_path):
    assert inverted(tmp_path / "a.zarr", "gradient = 20")["measure"] == "l2"


def test_flat_beds_get_little_vertical_smoothness(tmp_path):
    assert inverted(tmp_path / "a.zarr", BEDS)["vertical_weight"] < 0.5


def test_a_stated_vertical_weight_is_kept(tmp_path):
    chosen, stated = tmp_path / "a.zarr", tmp_path / "b.zarr"
    found = inverted(chosen, BEDS, alpha_z=3)
    assert found["vertical_weight"] is None
    # A blend is l1 with a corner four times as far out.
    norms = {"blend": {"measure": "l1", "corner": 0.08}}
    norm = norms.get(found["measure"], {"measure": found["measure"]})
    assert found["phi_m"] == pytest.approx(inverted(stated, BEDS, alpha_z=3, **norm)["phi_m"], 0.1)


def test_a_vertical_weight_is_a_number_or_auto(tmp_path):
    message = "regularization.alpha_z must be a number or auto, not 'big'"
    with pytest.raises(parinv.InputError, match=message):
        inverted(tmp_path / "a.zarr", BEDS, alpha_z="big")
    assert not (tmp_path / "a.zarr").exists()


def test_huber_by_subspace_finds_the_compact_conductor_of_the_crosswell_job(tmp_path):
    """Gauss-Newton reaches a model error of 0.39 there, and a smooth model has 0.88."""
    parinv.run(JOBS / "dc_crosswell.toml", tmp_path / "a.zarr", quiet=True)
    tree = parinv.open_store(tmp_path / "a.zarr")
    errors = np.log(tree["model"].resistivity[-1] / tree["model"].true_resistivity).values
    volumes = (tree["mesh"].volume * tree["mesh"].core).values
    assert np.average(errors**2, weights=volumes) ** 0.5 < 0.45
