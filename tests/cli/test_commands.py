"""The commands as design and docs describe them."""

import json
import shutil
import sys

import numpy as np
import pytest
import xarray as xr
from support import execute, history, last_model, log_difference

import parinv


def test_store_opens_without_parinv(small_store):
    tree = xr.open_datatree(small_store, engine="zarr")
    assert {"history", "model", "data", "mesh"} <= set(tree.children)
    assert tree["model"].resistivity.dims == ("iteration", "cell")
    assert tree["model"].resistivity.units == "ohm m"
    assert tree.attrs["format_version"] == 2
    assert "numpy" in tree.attrs["versions"] and "[inversion]" in tree.attrs["job"]
    assert len(next(iter(tree.attrs["inputs"].values()))) == 64
    # chi2 and rms are the plain ones at every iteration, though logs were fitted.
    residual = tree["data"].predicted - tree["data"].observed
    chi2 = ((residual / tree["data"].error) ** 2).mean("datum")
    assert chi2.values == pytest.approx(tree["history"].chi2.values)
    assert np.sqrt((residual**2).mean("datum")).values == pytest.approx(tree["history"].rms.values)


def test_show_and_check_keys(command, small_store, small_data):
    shown = json.loads(command("show", small_store, "--json")[1])
    assert shown["status"] == "converged" and shown["chi2"] == pytest.approx(1, abs=0.02)
    assert {"iterations", "rms", "used", "phi_m", "ranks", "solver", "seconds"} <= set(shown)
    checked = json.loads(command("check", small_data, "--json")[1])
    wanted = {"method": "dc", "format": "unified", "sensors": 12, "readings": 35, "used": 35}
    assert wanted.items() <= checked.items() and checked["dropped"] == {}


def test_export_finds_the_conductor_with_z_up(command, small_store, tmp_path):
    assert command("export", small_store, tmp_path / "model.csv")[0] == 0
    table = np.genfromtxt(tmp_path / "model.csv", delimiter=",", names=True)
    assert table.dtype.names == ("x", "z", "resistivity", "coverage_resistivity", "resolved")
    lowest = table[table["resistivity"].argmin()]
    assert 8 < lowest["x"] < 14 and -4 < lowest["z"] < -1.5
    assert lowest["resistivity"] == pytest.approx(10, rel=0.2)


def test_report_lands_beside_the_store_and_keeps_titles_as_text(command, small_data, tmp_path):
    title = "<script>$x_$</script>"
    parinv.run(small_data, tmp_path / "a.zarr", settings={"title": title}, quiet=True)
    assert command("report", tmp_path / "a.zarr")[0] == 0
    page = (tmp_path / "a.html").read_text()
    assert page.count("<section") >= 3 and title not in page
    assert parinv.report(tmp_path / "a.zarr", tmp_path / "a.png").read_bytes()[1:4] == b"PNG"


def test_init_writes_the_job_that_run_uses(command, small_data, small_store, tmp_path):
    job = tmp_path / "elsewhere" / "job.toml"
    assert command("init", small_data, "-o", job)[0] == 0
    code, _, message = command("init", small_data, "-o", job)
    assert code == 2 and "the file exists" in message
    code, _, log = command("run", job, "-o", tmp_path / "again.zarr")
    assert code == 0 and "Converged" in log and "Solver: " in log
    assert log_difference(small_store, tmp_path / "again.zarr") < 1e-9


def test_forward_noise_is_seeded(small_job, small_data, tmp_path):
    assert parinv.forward(small_job, tmp_path / "a.dat").read_text() == small_data.read_text()
    other = parinv.forward(small_job, tmp_path / "b.dat", settings={"synthetic.seed": 5})
    assert other.read_text() != small_data.read_text()


def test_a_store_is_replaced_only_on_request(command, small_data, small_store, tmp_path):
    store = shutil.copytree(small_store, tmp_path / "kept.zarr")
    code, _, message = command("run", small_data, "-o", store)
    assert code == 2 and "--overwrite" in message
    code, _, message = command("run", tmp_path / "missing.dat", "-o", store, "--overwrite")
    assert code == 2 and "missing.dat: cannot read it" in message
    assert log_difference(store, small_store) == 0
    short = ["--overwrite", "--set", "inversion.max_iterations=1"]
    assert command("run", small_data, "-o", store, *short)[0] == 0
    assert parinv.show(store).status == "max_iterations" and len(history(store, "chi2")) == 2


def test_overwrite_spares_what_is_not_a_store(command, small_data, tmp_path):
    (tmp_path / "thesis.txt").write_text("years of work")
    code, _, message = command("run", small_data, "-o", tmp_path, "--overwrite")
    assert code == 2 and "not a parinv store" in message
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]


def test_unreachable_target_stalls_with_a_sensible_model(command, small_job, tmp_path):
    many = ["--set", "synthetic.array=pole-pole"]
    assert command("run", small_job, "-o", tmp_path / "right.zarr", *many)[0] == 0
    code, _, log = command(
        "run", small_job, "-o", tmp_path / "tight.zarr", "--error", "0.1%", *many
    )
    assert code == 0 and "NOT reached" in log
    right, tight = (parinv.show(tmp_path / name) for name in ("right.zarr", "tight.zarr"))
    assert tight.status == "stalled" and "understated" in tight.reason
    assert tight.rms == pytest.approx(right.rms, rel=0.3)
    model = last_model(tmp_path / "tight.zarr")
    assert 5 < model.min() < 25 and model.max() < 300


def test_data_that_the_start_model_fits(small_job, tmp_path):
    summary = parinv.run(small_job, tmp_path / "a.zarr", error="500%", quiet=True)
    assert (summary.status, summary.iterations, summary.phi_m) == ("converged", 0, 0)


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from parinv.cli.arguments import make_parser; make_parser().format_help();"
        "print({'numpy', 'zarr', 'mpi4py'} & set(sys.modules))"
    )
    assert execute(sys.executable, "-c", code).stdout.strip() == "set()"


def test_doctor(command):
    found = json.loads(command("doctor", "--json")[1])
    assert {"mpi", "petsc", "solvers", "blas_threads"} <= set(found)
    assert "scipy" in found["solvers"]
