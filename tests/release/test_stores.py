"""The stores that releases wrote. They are never written anew: they stand for users' own."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from release import stores, surface
from support import cli, flags

import parinv
from parinv.store import layout

RECORDS = {
    f"{release.name}/{name}": record
    for release in stores.RELEASES
    for name, record in json.loads((release / "stores.json").read_text()).items()
}
FINISHED = [name for name in RECORDS if RECORDS[name]["shown"]["status"] != "interrupted"]


def unpacked(name, folder):
    release, _, run = name.partition("/")
    return stores.unpack(Path(__file__).parent / release / "stores.zip.xz", run, folder)


def assert_ends_as_then(store, name):
    found, then = stores.outcome(store), RECORDS[name]["resumed"]
    assert found["status"] == then["status"]
    assert found["chi2"] == pytest.approx(then["chi2"], rel=1e-6)
    for part, values in then["model"].items():
        scale = np.abs(values).max()
        assert found["model"][part] == pytest.approx(values, rel=1e-6, abs=1e-6 * scale), part


def assert_has_the_columns(store, name):
    found = surface.export_columns(store)
    for what, columns in RECORDS[name]["columns"].items():
        assert found[what][: len(columns)] == columns, what


@pytest.mark.parametrize("name", RECORDS)
def test_it_opens_whole_exports_reports_and_resumes(name, tmp_path):
    folder, record = unpacked(name, tmp_path), RECORDS[name]
    store = folder / "run.zarr"
    assert record["shown"].items() <= vars(parinv.show(store)).items()
    found = stores.contents(store)
    for variable, digest in record["contents"].items():
        assert found[variable] == pytest.approx(digest, rel=1e-10), variable
    assert_has_the_columns(store, name)
    page = parinv.report(store).read_text()
    assert all(f'data-key="{key}"' in page for key in ("model", "data", "fit"))

    summary = stores.inverted(folder, record["settings"], resume=True)
    assert summary.iterations > record["shown"]["iterations"]
    assert_ends_as_then(store, name)


@pytest.mark.parametrize("name", FINISHED)
def test_a_new_run_exports_the_same_columns_and_compares_with_it(name, tmp_path):
    folder = unpacked(name, tmp_path)
    old = (folder / "run.zarr").rename(folder / "old.zarr")
    stores.inverted(folder, RECORDS[name]["settings"] | {"inversion.max_iterations": 1})
    assert_has_the_columns(folder / "run.zarr", name)
    assert parinv.compare([old, folder / "run.zarr"]).sizes["member"] == 2


def test_it_resumes_on_other_ranks(tmp_path):
    name = "6f75a17/lmqnb"
    folder, settings = unpacked(name, tmp_path), flags(RECORDS[name]["settings"])
    done = cli("run", "job.toml", "-o", "run.zarr", "--resume", *settings, ranks=2, cwd=folder)
    assert done.returncode == 0, done.stderr
    assert_ends_as_then(folder / "run.zarr", name)


def test_they_cover_every_method_optimizer_and_format_version(tmp_path):
    versions = set()
    for release in stores.RELEASES:
        keys = json.loads((release / "surface.json").read_text())["job"]
        runs = {name: r for name, r in RECORDS.items() if name.startswith(f"{release.name}/")}
        stopped = [runs[name]["settings"] for name in runs.keys() - FINISHED]
        assert {*keys["method"]["choices"]} <= {run["shown"]["method"] for run in runs.values()}
        assert {*keys["inversion.optimizer"]["choices"]} == {
            settings.get("inversion.optimizer", "subspace") for settings in stopped
        }
        store = unpacked(next(iter(runs)), tmp_path / release.name) / "run.zarr"
        versions.add(parinv.open_store(store).attrs["format_version"])
    assert versions >= set(range(1, layout.FORMAT_VERSION))


@pytest.fixture
def line(tmp_path):
    """A store of format 1 from a data file alone, with the sums of its arrays."""
    shutil.unpack_archive(Path(__file__).with_name("version1.zip"), tmp_path)
    return tmp_path / "line.zarr"


def test_the_line_opens_whole(line):
    tree, expected = parinv.open_store(line).load(), line.with_name("sums.json")
    sums = {
        f"{node.name}/{name}": float(np.nansum(values))
        for node in tree.children.values()
        for name, values in node.variables.items()
    }
    for name, total in json.loads(expected.read_text()).items():
        assert sums[name] == pytest.approx(total, rel=1e-12), name
    assert parinv.show(line).status == "max_iterations"
    assert parinv.report(line).stat().st_size > 50_000
    assert parinv.export(line, line.with_suffix(".vtu")).exists()


def test_the_line_resumes(line):
    summary = parinv.run(line.with_name("line.dat"), line, resume=True, quiet=True)
    assert summary.status == "converged" and summary.iterations > 2


def test_a_later_format_is_refused(line):
    root = line / "zarr.json"
    root.write_text(root.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(parinv.InputError, match="upgrade parinv"):
        parinv.show(line)


def test_the_line_is_converted_whole_when_it_resumes(line, command):
    before = parinv.open_store(line).load()
    assert "their values are not proved" in command("verify", line)[1]
    assert command("run", "--resume", "-o", line, "--set", "inversion.max_iterations=3")[0] == 0
    assert "sound" in command("verify", line)[1]
    after = parinv.open_store(line).isel(iteration=slice(3))
    assert after.attrs["format_version"] == layout.FORMAT_VERSION
    for group in ("history", "model", "data", "mesh"):
        for name, values in before[group].variables.items():
            assert values.identical(after[group].variables[name]), name


@pytest.mark.parametrize("file", ["model/resistivity/c.2.0", "data/observed/c.0", "zarr.json"])
@pytest.mark.parametrize("way", ["is missing", "is cut short"])
def test_lost_files_of_the_line_are_named(file, way, line, command):
    content = (line / file).read_bytes()
    (line / file).unlink() if way == "is missing" else (line / file).write_bytes(content[:-16])
    for words in (("show", line), ("report", line)):
        code, _, said = command(*words)
        assert code == 2 and f"damaged: {file} {way}" in said
    code, _, said = command("run", line.with_name("line.dat"), "-o", line, "--resume")
    assert f"damaged: {file} {way}" in said and code == (2 if file == "zarr.json" else 0)
    assert code or parinv.show(line).status == "converged"


def test_the_line_written_over_a_later_store(line, small_store):
    """The first release leaves what it does not know in the folder `iteration`."""
    shutil.copy(small_store / layout.LEDGER, line / layout.LEDGER)
    assert parinv.show(line).status == "max_iterations"
    assert parinv.run([], line, resume=True, quiet=True).iterations >= 2
    assert parinv.show(line).measure == "l2" != parinv.show(small_store).measure
