"""The arrays that parinv writes, as the zarr package reads them; and released formats."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import zarr

import parinv
from parinv.store import arrays, layout
from parinv.store.variables import Variable

FIXTURES = Path(__file__).parent / "stores"


@pytest.mark.parametrize(
    "values",
    [
        np.array([0.5, np.nan, -np.inf]),
        np.arange(300_001),
        np.arange(420_000, dtype=np.int32).reshape(3, 700, 200),
        np.arange(300_000.0).reshape(-1, 2).T,
        np.array([True, False]),
        np.array(["", "=A1", "Húsavík\n"]),
        np.empty((0, 3)),
    ],
    ids=lambda values: f"{values.dtype}{values.shape}",
)
def test_zarr_reads_what_was_written(values, tmp_path):
    variable = Variable(tuple("abc"[: values.ndim]), values, "m")
    array = arrays.Array(tmp_path, variable, values.shape, arrays.chunks_for(values.shape))
    arrays.put_description(tmp_path, array.description())
    array.write(values)
    np.testing.assert_array_equal(
        zarr.open_array(tmp_path, mode="r")[...].tolist(), values.tolist()
    )


@pytest.fixture(params=range(1, layout.FORMAT_VERSION + 1))
def released(request, tmp_path):
    """Never write these anew: each stands for the stores that users have."""
    shutil.unpack_archive(FIXTURES / f"version{request.param}.zip", tmp_path)
    return tmp_path / "line.zarr"


def test_a_released_store_opens_whole(released):
    tree, expected = parinv.open_store(released).load(), released.with_name("sums.json")
    sums = {
        f"{node.name}/{name}": float(np.nansum(values))
        for node in tree.children.values()
        for name, values in node.variables.items()
    }
    for name, total in json.loads(expected.read_text()).items():
        assert sums[name] == pytest.approx(total, rel=1e-12), name
    assert parinv.show(released).status == "max_iterations"
    assert parinv.report(released).stat().st_size > 50_000
    assert parinv.export(released, released.with_suffix(".vtu")).exists()


def test_a_released_store_resumes(released):
    summary = parinv.run(released.with_name("line.dat"), released, resume=True, quiet=True)
    assert summary.status == "converged" and summary.iterations > 2


def test_a_later_format_is_refused(released):
    root = released / "zarr.json"
    root.write_text(root.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(parinv.InputError, match="upgrade parinv"):
        parinv.show(released)


def test_runs_are_read_across_chunks_and_from_other_writers(tmp_path):
    values = np.arange(60.0).reshape(3, 20)
    ours = arrays.Array(tmp_path / "ours", Variable(("cell",), values[0]), (3, 20), (1, 6))
    arrays.put_description(ours.folder, ours.description())
    ours.write(values)
    zarr.create_array(tmp_path / "theirs", data=values, chunks=(2, 6))
    for folder in tmp_path.iterdir():
        assert arrays.read_run(folder, (2,), 5, 19).tolist() == values[2, 5:19].tolist()
