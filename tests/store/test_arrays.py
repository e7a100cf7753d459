"""The arrays that parinv writes, as the zarr package reads them."""

import numpy as np
import pytest
import zarr

from parinv.store import arrays
from parinv.store.variables import Variable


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


def test_runs_are_read_across_chunks_and_from_other_writers(tmp_path):
    values = np.arange(60.0).reshape(3, 20)
    ours = arrays.Array(tmp_path / "ours", Variable(("cell",), values[0]), (3, 20), (1, 6))
    arrays.put_description(ours.folder, ours.description())
    ours.write(values)
    zarr.create_array(tmp_path / "theirs", data=values, chunks=(2, 6))
    for folder in tmp_path.iterdir():
        assert arrays.read_run(folder, (2,), 5, 19).tolist() == values[2, 5:19].tolist()
