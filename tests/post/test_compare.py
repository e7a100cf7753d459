import numpy as np
import pytest
import xarray as xr
from cases import job_file
from support import last_model

import parinv


def test_statistics_equal_numpy_s(small_job, tmp_path, command):
    seeds = {"sweep.synthetic.seed": [2, 9, 10]}
    stores = parinv.sweep(small_job, tmp_path / "all", settings=seeds, quiet=True)
    code, table, _ = command(
        "compare", tmp_path / "all", "-o", tmp_path / "a.nc", "--percentiles", 25
    )
    assert code == 0 and table.split()[7::4] == [store.stem for store in stores]
    models = np.array([last_model(store) for store in stores])
    found = xr.load_dataset(tmp_path / "a.nc", engine="scipy")
    expected = {
        "mean": models.mean(axis=0),
        "std": models.std(axis=0, ddof=1),
        "p25": np.percentile(models, 25, axis=0),
        "geometric_mean": models.prod(axis=0) ** (1 / 3),
        "log_std": np.log(models).std(axis=0, ddof=1),
    }
    for name, values in expected.items():
        assert found[f"resistivity_{name}"].values == pytest.approx(values), name
    assert found.resistivity_mean.units == "ohm m" and "resistivity_doi" not in found


def test_the_trade_off_curve(small_data, tmp_path):
    parinv.sweep(small_data, tmp_path, settings={"sweep.inversion.beta": [1, 10, 100]}, quiet=True)
    found = parinv.compare(tmp_path, tmp_path / "a.html")
    assert found.beta.values.tolist() == [1, 10, 100]
    assert (found.chi2.diff("member") > 0).all() and (found.phi_m.diff("member") < 0).all()
    assert "Trade-off" in (tmp_path / "a.html").read_text()


def test_the_depth_of_investigation_index_rises_with_depth(small_data, tmp_path):
    keys = {"sweep.model.reference": [10, 1000], "regularization.alpha_s": 0.05}
    first, second = map(last_model, parinv.sweep(small_data, tmp_path, settings=keys, quiet=True))
    index = parinv.compare(tmp_path, tmp_path / "a.png").resistivity_doi
    assert index.values == pytest.approx(np.abs(np.log(second / first)) / np.log(100))
    middle = abs(index.x - 11) < 6
    assert index[middle & (index.z > -1)].max() < 0.1 and index[index.z < -30].min() > 0.9


def test_two_surveys_on_different_meshes(small_job, small_store, tmp_path):
    later = {
        "synthetic.bodies": [],
        "synthetic.sensors": [{"start": [3, 0], "end": [24, 0], "count": 15}],
    }
    parinv.run(small_job, tmp_path / "later.zarr", settings=later, quiet=True)
    found = parinv.compare([small_store, tmp_path / "later.zarr"], tmp_path / "a.csv")
    ratio = found.resistivity_ratio
    assert "resampled" in found.notes and ratio[ratio.x < 1].isnull().all()
    peak = ratio.argmax("cell")
    assert 8 < ratio[peak] < 12.5 and 8 < ratio.x[peak] < 14
    first = last_model(small_store)
    assert found.resistivity_difference.values == pytest.approx(
        (ratio.values - 1) * first, nan_ok=True
    )


@pytest.mark.parametrize(
    ("case", "keys", "message"),
    [
        ("dc-3d", {}, "has 3 dimension"),
        ("traveltime", {}, "it holds velocity"),
        (
            "dc",
            {"synthetic.sensors": [{"start": [900, 0], "end": [922, 0], "count": 9}]},
            "overlap",
        ),
        (
            "dc",
            {"synthetic.sensors": [{"start": [0, 0, 0], "end": [9, 9, 0], "count": 9}]},
            "bearing",
        ),
    ],
)
def test_unlike_stores_are_refused(case, keys, message, small_store, tmp_path):
    keys = keys | {"inversion.max_iterations": 0}
    parinv.run(job_file(case, tmp_path), tmp_path / "b", settings=keys, quiet=True)
    with pytest.raises(parinv.InputError, match=message):
        parinv.compare([small_store, tmp_path / "b"])


def test_classes_without_cells_are_reduced_too(tmp_path):
    keys = {"sweep.misfit.measure": ["l2", "huber"], "inversion.max_iterations": 1}
    stores = parinv.sweep(
        job_file("earthquakes", tmp_path), tmp_path / "all", settings=keys, quiet=True
    )
    found = parinv.compare(tmp_path / "all", tmp_path / "a.vtu")
    places = [last_model(store, "hypocentre") for store in stores]
    assert found.hypocentre_mean.values == pytest.approx(np.mean(places, axis=0))


def test_a_scheduler_reduces_the_members_piece_by_piece(small_job, tmp_path, monkeypatch):
    """The pieces are made so small that they wait in a file, as those of a large ensemble do."""
    from distributed import LocalCluster

    seeds = {"sweep.synthetic.seed": [2, 9, 10], "inversion.max_iterations": 1}
    stores = parinv.sweep(small_job, tmp_path, settings=seeds, quiet=True)
    models = np.array([last_model(store) for store in stores])
    assert models.shape[1] > 256
    monkeypatch.setattr("parinv.post.ensemble._BLOCK", 100)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=1, processes=False, **options) as cluster:
        found = parinv.compare(tmp_path, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 1
    assert found.resistivity_mean.values == pytest.approx(models.mean(axis=0))
    assert found.resistivity_std.values == pytest.approx(models.std(axis=0, ddof=1))
    assert found.resistivity_p90.values == pytest.approx(np.percentile(models, 90, axis=0))
