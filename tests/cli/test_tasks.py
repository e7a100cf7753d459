"""Commands on the tasks of a real mpirun; tests/api/slurm has those under srun."""

import sys

import pytest
from support import NO_GRACE, ON_PATH, cli, execute

import parinv


@pytest.fixture
def each(tmp_path):
    """Runs a line of bash on each task, with $R for the rank."""

    def run(line, tasks=2, env=NO_GRACE):
        words = "bash", "-c", f"R=$OMPI_COMM_WORLD_RANK; {line}"
        return execute(*words, ranks=tasks, cwd=tmp_path, env=ON_PATH | env)

    return run


@pytest.mark.parametrize(
    "line",
    [
        "parinv export {} m$R.csv",
        "mkdir $R; cd $R; exec parinv export {} m0.csv",
        "exec parinv show {} > m$R.csv",
        'said=$(parinv show {}); printf %s "$said" > m$R.csv',
    ],
)
def test_each_task_gets_its_own(line, each, small_store, tmp_path):
    assert each(line.format(small_store)).returncode == 0
    texts = [path.read_text() for path in tmp_path.rglob("m?.csv")]
    assert len(texts) == 2 and all(texts) and len(set(texts)) == 1


@pytest.mark.parametrize(
    ("words", "message"), [("show absent", "no such store"), ("show --bad a", "unrecognized")]
)
def test_the_last_task_is_heard(words, message, each):
    done = each(f"[ $R != 2 ] || parinv {words}", tasks=3)
    assert done.returncode == 2 and done.stderr.count(message) == 1


def test_twins_act_once_and_others_too(small_data, small_store, tmp_path):
    convert = "parinv", "convert", small_data, "-o", "a.csv"
    others = ":", "-n", 2, "parinv", "show", small_store, ":", "-n", 2, "parinv", "--help"
    done = execute(*convert, *others, ranks=2, cwd=tmp_path, env=ON_PATH)
    assert done.returncode == 0 and done.stderr.count("Wrote a.csv") == 1
    assert done.stdout.count("converged") == done.stdout.count("usage:") == 1
    assert cli("run", "--bad", ranks=3).stderr.count("parinv: error") == 1


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("parinv run {} -o $R.zarr", "output"),
        ("mkdir $R; cd $R; parinv run {}", "output"),
        ("parinv run {} --set model.reference=1$R", "set"),
        ("parinv run {} --set sweep.model.reference=1,2,3 --member $R", "member"),
        ("parinv forward {} -o $R.dat", "output"),
    ],
)
def test_ranks_that_are_asked_for_different_runs(line, name, each, small_job, tmp_path):
    done = each(line.format(small_job))
    assert done.returncode == 2 and done.stderr.count(f"ranks 0 and 1 differ in {name},") == 1
    assert not list(tmp_path.rglob("*.*"))


def test_a_script_on_each_task_makes_its_job_and_runs_it(each, small_data, tmp_path):
    done = each(f"parinv init {small_data} -o job.toml && parinv run job.toml", tasks=3)
    assert done.returncode == 0 and parinv.show(tmp_path / "job.zarr").ranks == 3
    done = each(f"parinv init {small_data} --error 9% -o job.toml", env={})
    assert done.returncode == 2 and "the file exists" in done.stderr


def test_a_program_that_gives_each_rank_its_own_store(small_data, tmp_path):
    code = f"import parinv; parinv.run({str(small_data)!r}, f'{{parinv.world().rank}}.zarr')"
    done = execute(sys.executable, "-c", code, ranks=2, cwd=tmp_path)
    assert "differ in output" in done.stderr and not list(tmp_path.iterdir())
