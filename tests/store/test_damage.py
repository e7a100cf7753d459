"""Each kind of file of a store, damaged in each way. A reader is right, or names the damage."""

import itertools
import json
import random
import shutil
from pathlib import Path

import dask
import numpy as np
import pytest
from support import SMALL_JOB, cli, history, log_difference

import parinv
from parinv.cli import main
from parinv.store import layout
from parinv.store.chunks import sealed
from parinv.store.verifying import verdict
from parinv.store.writer import Writer

KEYS = {"inversion.optimizer": "lmqnb", "inversion.max_iterations": 6}
# A file; the one in its place if it is left over, from the store at iteration 4 or else from
# another run; and the iteration that a resumed run goes on from.
FILES = {
    "zarr.json": (None, 6),
    "iteration/ledger": (None, 6),
    "iteration/c.0": (None, 6),
    "history/chi2/c.0": (None, 6),
    "model/zarr.json": ("model/x/zarr.json", 6),
    "model/resistivity/zarr.json": (None, 6),
    "model/resistivity/c.6.0": ("model/resistivity/c.4.0", 5),
    "model/resistivity/c.5.0": ("model/resistivity/c.4.0", 4),
    "model/resistivity/c.0.0": ("model/resistivity/c.1.0", None),
    "data/predicted/c.6.0": ("data/predicted/c.4.0", 5),
    "data/predicted/c.2.0": ("data/predicted/c.3.0", 0),
    "data/observed/c.0": ("other", 6),
    "data/sensor_label/c.0": ("other", 6),
    "mesh/core/c.0": ("model/fixed_resistivity/c.0", 6),
    "checkpoint/at_6/c.0.0": ("other", 5),
    "checkpoint/at_4/c.0.0": ("other", 6),
    "results/weight/c.0": ("data/error/c.0", 6),
    "appraisal/resolved_resistivity/c.0": ("other", 6),
    "ranks/total/c.0": ("other", 6),
}
WAYS = ("changed", "cut short", "missing", "left over")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """A folder with a store, that store as it was at iteration 4, and one of other data."""
    folder, commit = tmp_path_factory.mktemp("runs"), Writer.commit

    def copying(self, **attributes):
        commit(self, **attributes)
        if attributes.get("iterations") == 4:
            shutil.copytree(folder / "sound", folder / "earlier")

    (folder / "job.toml").write_text(SMALL_JOB)
    other = parinv.forward(folder / "job.toml", folder / "b.dat", settings={"synthetic.seed": 5})
    parinv.run(other, folder / "other", settings=KEYS, quiet=True)
    labels = folder / "other" / "data" / "sensor_label" / "c.0"
    labels.write_bytes(sealed(labels.read_bytes()[:-4].replace(b"12", b"21")))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Writer, "commit", copying)
        data = parinv.forward(folder / "job.toml", folder / "a.dat")
        assert parinv.run(data, folder / "sound", settings=KEYS, quiet=True).iterations == 6
    return folder


def damage(runs, store, file, way):
    path, chance = store / file, random.Random(file + way)
    content = bytearray(path.read_bytes())
    if way == "changed":  # a digit, where there is one, since that leaves a document well formed
        digits = [n for n, byte in enumerate(content) if chr(byte) in "234567"]
        content[chance.choice(digits if "/c." not in file else range(len(content)))] ^= 1
    elif way == "cut short":
        content = content[: chance.randrange(len(content) - 8)]
    elif way == "left over":
        source = FILES[file][0] or file
        content = (
            runs / "other" / file if source == "other" else runs / "earlier" / source
        ).read_bytes()
    assert way == "missing" or content != path.read_bytes()
    path.unlink() if way == "missing" else path.write_bytes(content)


def arrays_of(store):
    with dask.config.set(scheduler="synchronous"):
        nodes = parinv.open_store(store).load().children.values()
    return {f"{n.name}/{name}": v.values.tolist() for n in nodes for name, v in n.variables.items()}


def readings(store, sound, turn=None):
    """What each reader gives, or its refusal. In a `turn`, all but `open_store` and one other
    rest: so four turns give a file to every reader."""
    beside = store.parent
    readers = {
        "open_store": lambda: arrays_of(store),
        "model": lambda: parinv.export(store, beside / "a.csv").read_text(),
        "data": lambda: parinv.export(store, beside / "a.csv", what="data").read_text(),
        "report": lambda: parinv.report(store, beside / "a.html").read_text(),
        "compare": lambda: str(parinv.compare([sound, store]).to_dict()),
    }
    first, *others = readers
    for name in readers if turn is None else (first, others[turn % len(others)]):
        try:
            yield name, readers[name]()
        except parinv.InputError as error:
            yield name, error


@pytest.fixture(scope="module", autouse=True)
def without_rendering():
    """A page holds the numbers of all its pictures, so the one that is an image adds nothing."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("parinv.figures.page._still", lambda document: "")
        yield


@pytest.fixture(scope="module")
def right(runs):
    found = dict(readings(shutil.copytree(runs / "sound", runs / "a.zarr"), runs / "sound"))
    assert not any(isinstance(value, Exception) for value in found.values())
    return found


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("file", FILES)
def test_every_reader_is_right_or_names_the_damage(file, way, runs, right, tmp_path, command):
    store = shutil.copytree(runs / "sound", tmp_path / "a.zarr")
    damage(runs, store, file, way)
    turn = list(FILES).index(file) + WAYS.index(way)
    for name, found in readings(store, runs / "sound", turn):
        named = isinstance(found, Exception) and f"damaged: {file} " in str(found)
        assert named or found == right[name], name
    code, _, said = command("show", store)
    assert code == 2 and f"damaged: {file} " in said
    code, lines, _ = command("verify", store)
    iteration = FILES[file][1]
    assert code == 2 and lines.count("\n") == 2 and f": {file} " in lines
    assert ("start again" if iteration is None else f"from iteration {iteration}.") in lines
    if "/c." in file:
        assert {"changed": "has changed", "left over": "is left from"}.get(way, way) in lines

    code, _, log = command("run", "--resume", "-o", store)
    assert code == 0 and f"Warning: The store was damaged: {file} " in log
    assert ("began again" if iteration is None else f"from iteration {iteration}.") in log
    assert command("verify", store)[0] == 0
    mended, sound = arrays_of(store), right["open_store"]
    for name in (n for n in sound if not n.startswith(("checkpoint", "ranks", "history/seconds"))):
        assert mended[name] == sound[name] or np.allclose(mended[name], sound[name], 1e-8), name


def test_a_change_to_any_part_of_the_seal_is_laid_to_the_root(runs, tmp_path):
    store = shutil.copytree(runs / "sound", tmp_path / "a.zarr")
    for key, change in itertools.product(("commit", "chunks", "root"), (-1, 1)):
        root = json.loads((runs / "sound" / "zarr.json").read_bytes())
        root["attributes"]["seal"][key] += change
        (store / "zarr.json").write_text(json.dumps(root))
        assert verdict(store)[1] == [
            f"{store}: zarr.json has changed.",
            f"{store}: --resume would go on from iteration 6.",
        ]


def test_the_files_above_are_of_every_kind(runs):
    def kind(name):
        return name.split("/")[0], Path(name).name.split(".")[0]

    files = [str(p.relative_to(runs / "sound")) for p in (runs / "sound").rglob("*") if p.is_file()]
    left = {kind(name) for name in files} - {kind(name) for name in FILES}
    assert {name for _, name in left} == {"zarr", "writer"}  # other descriptions; the empty lock


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_much_damage_at_once_is_mended_or_refused(seed, runs, tmp_path, capsys):
    """As by a copy that was cut off, or laid over an earlier one."""
    store, chance = shutil.copytree(runs / "sound", tmp_path / "a.zarr"), random.Random(seed)
    for file in chance.sample(sorted(FILES), 2 + seed // 2):
        damage(runs, store, file, chance.choice(WAYS))
    assert main(["verify", str(store)]) == 2
    if main(["run", "--resume", "-o", str(store)]):
        assert "--overwrite" in capsys.readouterr().err
        parinv.run(runs / "a.dat", store, settings=KEYS, overwrite=True, quiet=True)
    assert parinv.show(store).iterations == 6 and log_difference(store, runs / "sound") < 1e-8
    assert history(store, "chi2") == pytest.approx(history(runs / "sound", "chi2"), rel=1e-8)


def test_ranks_go_back_together(runs, tmp_path):
    store = shutil.copytree(runs / "sound", tmp_path / "a.zarr")
    damage(runs, store, "model/resistivity/c.5.0", "changed")
    done = cli("run", "--resume", "-o", store, ranks=3)
    assert done.returncode == 0 and "from iteration 4" in parinv.show(store).warnings[-1]
    assert log_difference(store, runs / "sound") < 1e-6


def test_a_refused_resume_leaves_the_damaged_store_as_it_is(runs, tmp_path):
    store = shutil.copytree(runs / "sound", tmp_path / "a.zarr")
    damage(runs, store, "model/resistivity/c.0.0", "missing")
    with pytest.raises(parinv.InputError, match="cannot resume: the data"):
        parinv.run(runs / "b.dat", store, settings=KEYS, resume=True, quiet=True)
    assert parinv.export(store, tmp_path / "a.csv").exists()


def test_a_sweep_mends_a_finished_member(small_data, tmp_path, command):
    keys = {"sweep.inversion.max_iterations": [1, 2]}
    first, second = parinv.sweep(small_data, tmp_path, settings=keys, quiet=True)
    (second / "model" / "resistivity" / "c.2.0").unlink()
    code, lines, said = command("verify", tmp_path)
    assert code == 2 and f"{first}: sound" in lines and f"{second} is damaged" in said
    assert "damaged" in parinv.sweep(small_data, tmp_path, settings=keys)[second].warnings[-1]
    assert command("verify", tmp_path)[0] == 0


def test_a_store_that_a_run_replaces_under_its_reader(runs, tmp_path):
    store = shutil.copytree(runs / "sound", tmp_path / "a.zarr")
    tree = parinv.open_store(store)
    parinv.run(runs / "b.dat", store, settings=KEYS, overwrite=True, quiet=True)
    with pytest.raises(parinv.InputError, match="a run has changed it since it was opened"):
        tree["model"].resistivity[-1].load()


def test_going_back_repeats_little_and_keeps_few_checkpoints():
    for last in range(1, 1100):
        kept = layout.kept_checkpoints(last)
        assert kept[-2:] == [last - 1, last] and len(kept) <= np.log2(last) + 2
        assert {*kept} - {last} <= {*layout.kept_checkpoints(last - 1)}
        for lost in range(1, last + 1, 7):
            assert last - max(k for k in kept if k < lost) < 4 * (last - lost + 1)
