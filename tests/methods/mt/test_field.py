"""Lines with the faults of field work, from the files that show them."""

import pytest
from support import field_file

import parinv


def inverted(name, folder):
    summary = parinv.run(field_file(f"../cases/seismic_mt/{name}"), folder / "a.zarr", quiet=True)
    assert summary.status == "converged"
    tree = parinv.open_store(folder / "a.zarr")
    return summary, tree, tree["model"].resistivity[-1].values


def test_static_shifts(tmp_path):
    _, tree, resistivity = inverted("mt_static_shift/line", tmp_path)
    assert resistivity.min() > 5 and resistivity.max() < 2000
    shifts = tree["model"].static_shift[-1].values.reshape(-1, 2)
    assert shifts[[0, 1, 3, 5]] == pytest.approx(1, rel=0.25)


def test_an_oblique_strike(tmp_path):
    _, tree, _ = inverted("mt_oblique_strike/line.edi", tmp_path)
    assert tree["data"].sensor_strike.values == pytest.approx(55, abs=5)


def test_a_missing_elevation(tmp_path):
    summary, _, resistivity = inverted("mt_missing_elevation/line", tmp_path)
    assert "S3" in summary.warnings[0] and resistivity.min() > 5 and resistivity.max() < 2000
