"""`--each`: many files, each a run of its own."""

import json
import re
import shutil
import signal
import tomllib

import pytest
from support import ENDLESS, cli, flags, iterations, log_difference, started, wait_for

import parinv
from parinv.api import batch_log, batches
from parinv.store import lock

BRIEF = {"inversion.max_iterations": 1, "appraisal.measures": []}
TOPOGRAPHY = "x,z\n-1,10\n11,11\n23,10\n"


@pytest.fixture
def lines(small_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return [shutil.copy(small_data, f"line{number}.dat") for number in (1, 2, 10)]


def rows(log):
    """The status of each file in the closing table."""
    table = log[log.index("\nName ") :]
    return dict(re.findall(r"^(\S+)  +(not begun|[a-z_]+)", table, re.M))


def written(folder):
    return {path.stem: (path / "zarr.json").stat().st_mtime_ns for path in folder.glob("*.zarr")}


def test_ranks_take_whole_files_and_bad_ones_stop_nothing(lines, small_store, tmp_path):
    (tmp_path / "junk.dat").write_text("junk")
    done = cli("run", "junk.dat", *lines, "gone.dat", "--each", "-o", "out", "--report", ranks=2)
    assert done.returncode == 2 and done.stderr.count("2 of the 5 files failed") == 1
    good = dict.fromkeys(("line1", "line2", "line10"), "converged")
    assert rows(done.stderr) == good | {"junk": "failed", "gone": "failed"}
    for name in good:
        store = tmp_path / "out" / f"{name}.zarr"
        assert parinv.show(store).ranks == 1 and log_difference(store, small_store) < 1e-9
    page = (tmp_path / "out" / "overview.html").read_text()
    assert "3 converged, 2 failed" in page and "no known format" in page
    ours, single = (tomllib.loads(parinv.open_store(s).attrs["job"]) for s in (store, small_store))
    assert ours["title"] == "line10.dat" and ours["batch"] == single["batch"]
    assert parinv.run([], store, resume=True, quiet=True).status == "converged"


def test_ranks_share_files_that_are_few_and_go_on_after_a_failure(lines, tmp_path):
    (tmp_path / "out" / "line1.zarr").mkdir(parents=True)
    (tmp_path / "out" / "line1.zarr" / "mine.txt").touch()
    words = *flags(BRIEF | {"solver.team": 3, "solver.name": "auto"}), "--overwrite"
    done = cli("run", *lines[:2], "--each", "-o", "out", *words, ranks=3)
    assert done.returncode == 2 and "not a parinv store" in done.stderr
    assert rows(done.stderr) == {"line1": "failed", "line2": "max_iterations"}
    assert parinv.show("out/line2.zarr").ranks == 3


def test_a_rerun_skips_what_is_done_and_loses_nothing(lines, tmp_path, command):
    run, out = ("run", *lines[:2], "--each", "-o", "out", *flags(BRIEF)), tmp_path / "out"
    assert command(*run, "--quiet") == (0, "", "")
    first = written(out)
    assert "2 finished already" in command(*run, "--resume")[2] and written(out) == first
    code, _, said = command(*run, "--error", "5%", "--quiet")
    assert code == 2 and said.count("is now 5%") == 2 and written(out) == first
    (tmp_path / "line2_topo.csv").write_text(TOPOGRAPHY)
    run = "run", "line2_topo.csv", *run[1:]
    code, _, said = command(*run)
    assert code == 2 and "`--member 1 --overwrite`" in said and written(out) == first
    assert "No table is named after line1" in said
    assert command(*run, "--member", 1, "--overwrite")[0] == 0
    assert written(out)["line1"] == first["line1"] and len([*out.iterdir()]) == 2
    assert parinv.open_store(out / "line2.zarr")["data"].sensor_z.min() > 10


def test_a_failure_that_is_not_the_inputs_gives_exit_code_1(lines, command, monkeypatch):
    def run_one(paths, *others, **options):
        raise (MemoryError if paths[0].stem == "line1" else parinv.InputError)("too much")

    monkeypatch.setattr(batches, "run_one", run_one)
    code, _, said = command("run", *lines[:2], "--each", "-o", "out", "--quiet")
    assert code == 1 and "line1.dat: MemoryError" in said and "line2.dat: too much" in said


def test_a_file_that_another_launch_has_done_meanwhile_is_skipped(lines, command, monkeypatch):
    def run_one(*arguments, real=batches.run_one, **options):
        real(*arguments, **options)
        parinv.run(lines[1], "out/line2.zarr", settings=BRIEF, quiet=True)

    monkeypatch.setattr(batches, "run_one", run_one)
    code, _, said = command("run", *lines[:2], "--each", "-o", "out", *flags(BRIEF))
    assert code == 0 and re.search("^line2 .* finished already", said, re.M)


def test_overwriting_is_not_advised_while_another_run_writes(lines, tmp_path, command):
    parinv.batch(lines[0], "out", settings={"solver.wall_time": 1e-3}, quiet=True)
    with lock.acquire(tmp_path / "out" / "line1.zarr"):
        code, _, said = command("run", lines[0], "--each", "-o", "out", "--quiet")
    assert code == 2 and "another run is writing" in said and "--overwrite" not in said


def test_the_wall_time_is_that_of_the_launch(lines, tmp_path):
    stopped = parinv.batch(lines[:2], "out", settings={"solver.wall_time": 1e-3}, quiet=True)
    assert [summary.status for summary in stopped.values()] == ["interrupted"]
    assert (tmp_path / "out" / ".line2.unfinished").exists()
    done = parinv.batch(lines[:1], "out", quiet=True)
    assert [summary.status for summary in done.values()] == ["converged"]
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["line1.zarr"]


@pytest.mark.parametrize(("ranks", "sign", "code"), [(2, "SIGUSR1", 0), (None, "SIGTERM", 1)])
def test_a_signal_stops_the_whole_batch(ranks, sign, code, lines, tmp_path):
    words = "--each", "-o", "out", "--events", "events", *flags(ENDLESS)
    run = started("run", *lines, shutil.copy(lines[0], "z.dat"), *words, ranks=ranks)
    wait_for(lambda: iterations("out/line1.zarr"))
    run.send_signal(getattr(signal, sign))
    statuses = [*rows(run.communicate()[1]).values()]
    assert statuses == ["interrupted"] * (ranks or 1) + ["not begun"] * (4 - (ranks or 1))
    assert run.returncode == code
    assert (tmp_path / "events").read_text() == f"listening\niteration\nstopped by {sign}\n"


def test_a_sensor_is_excluded_where_there_is_one(lines, small_job, command):
    longer = {"synthetic.sensors": [{"start": [0, 0], "end": [26, 0], "count": 14}]}
    parinv.forward(small_job, "long.dat", settings=longer)
    words = lines[0], "long.dat", "--each", "--exclude"
    files = json.loads(command("check", *words, "3,14", "--json")[1])["files"]
    assert files["line1"]["warnings"] == ["There is no sensor '14' to exclude."]
    for name, excluded in (("line1", [3]), ("long", [3, 14])):
        alone = parinv.check(f"{name}.dat", settings={"data.exclude": excluded})
        assert files[name]["used"] == alone.used < alone.readings
    run = "run", *words, "3,14", "-o", "out", *flags(BRIEF)
    assert "to exclude. (File line1.)" in command(*run)[2]
    assert "2 finished already" in command(*run)[2]
    code, _, said = command("run", *words, "15")
    assert code == 2 and "none of the files has a sensor '15'" in said


def test_what_concerns_all_files_is_refused_at_once(lines, small_store, tmp_path, command):
    for words, message in (
        (["--set", "sweep.mesh.depth=5,6"], "--each and a sweep"),
        (["--set", "mesh.depht=5"], "mesh.depth"),
        (["--overwrite", "--resume"], "exclude each other"),
        (["--member", 3], "members are 0 to 2"),
        (["-o", small_store], "store of one run"),
        (["-o", lines[0]], "it is a file"),
    ):
        code, _, said = command("run", *lines, "--each", *words)
        assert code == 2 and message in said and len(said.splitlines()) == 1
    assert "also to resume" in command("run", "--each", "--resume", "-o", "out")[2]
    assert len([*tmp_path.iterdir()]) == len(lines)


def test_check_tells_of_every_file(lines, tmp_path, command):
    code, table, said = command("check", lines[0], "gone.dat", "--each", "-o", "data.html")
    assert code == 2 and re.search(r"line1 +dc 2D +12 .*\ngone +failed", table)
    assert "gone.dat: cannot read it" in said and (tmp_path / "data_line1.html").exists()


@pytest.mark.parametrize("mixed", [False, True])
def test_init_writes_a_job_of_the_same_batch(mixed, lines, tmp_path, command):
    (tmp_path / "picks.csv").write_text(
        "sx,sz,rx,rz,t\n"
        + "".join(f"{s},0,{r},0,{abs(s - r) / 500}\n" for s in (0, 20) for r in range(2, 20, 2))
    )
    words = *lines[:2], *["picks.csv"] * mixed, "--each", "--set=mesh.depth=7"
    assert command("init", *words, "-o", "jobs/all.toml")[0] == 0
    direct, by_job = (command("check", *w, "--json") for w in (words, ["jobs/all.toml"]))
    assert direct[0] == 0 and json.loads(direct[1])["files"] == json.loads(by_job[1])["files"]
    assert "batch.enabled" in command("convert", "jobs/all.toml", "-o", "all.dat")[2]


def test_submit_makes_an_array(lines, command):
    words = *lines, "gone.dat", "--each", "-o", "out", "--report", "--dry-run"
    code, scripts, said = command("submit", *words)
    assert code == 0 and "A task will fail. gone.dat" in said
    for part in ("--array=0-3\n", "--ntasks=1\n", "--mem-per-cpu=", " --each\n", "set -- report "):
        assert part in scripts
    assert "--ntasks=3\n" in command("submit", *words, "-n", 3)[1]
    assert command("submit", "gone.dat", "--each", "--dry-run")[:2] == (2, "")


def test_only_a_long_run_says_more_than_its_end(capsys, monkeypatch):
    log = batch_log.HeldLog("a", quiet=False)
    log.say("one\ntwo")
    assert not capsys.readouterr().err
    monkeypatch.setattr(batch_log, "_LONG", -1)
    log.say("three")
    assert capsys.readouterr().err == "a | one\na | two\na | three\n"
