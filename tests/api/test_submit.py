"""What `parinv submit` writes; slurm/ beside this runs it."""

import json
import re
import shutil
import sys

import pytest
from support import JOBS, ROOT, execute

import parinv
from parinv.api.submitting import quoted


@pytest.mark.parametrize("word", ["", "a b", "it's", '"$(ls)`ls`', "a\r\n#SBATCH\\n", "\tæ5\x015"])
def test_bash_gets_the_word_back(word):
    code = "import json, sys; print(json.dumps(sys.argv[1:]))"
    done = execute("bash", "-c", f"{sys.executable} -c '{code}' {quoted(word)}")
    assert json.loads(done.stdout) == [word] and quoted(word).isprintable()


def test_a_dry_run_prints_and_writes_nothing(small_data, tmp_path, command):
    options = "--time", "2-00:00", "-n", 64, "--sbatch", "mem-per-cpu=2G", "--dry-run"
    code, script, _ = command("submit", small_data, "-o", tmp_path / "a.zarr", *options)
    assert code == 0 and not list(tmp_path.iterdir())
    for option in ("time=2-00:00", "ntasks=64", "mem-per-cpu=2G", "requeue"):
        assert (
            script.count(f"--{option.partition('=')[0]}")
            == script.count(f"#SBATCH --{option}\n")
            == 1
        )


def test_slurm_is_asked_for_the_predicted_memory(tmp_path, command):
    job = tmp_path / "job.toml"
    job.write_text((JOBS / "dc_3d.toml").read_text() + "\n[mesh]\nkind = 'tensor'\n")

    def asked(*words):
        script = command("submit", job, "-o", tmp_path / "a", *words, "--dry-run")[1]
        return [int(mb) for mb in re.findall(r"^#SBATCH --mem-per-cpu=(\d+)M$", script, re.M)]

    [one], [seven], predicted = asked("-n", 1), asked("-n", 7), parinv.check(job).memory_mb[1]
    assert predicted / 0.85 < one < 3 * predicted and seven < one
    assert asked("--sbatch", "ntasks=7") == [seven] and not asked("--sbatch", "mem=8G")
    assert asked("-n", 1, "--sbatch", "cpus-per-task=4")[0] < one / 3
    assert asked("-n", 1, "--set", "sweep.mesh.cell_width=[2.5, 1.6]")[0] > one


def test_a_series_gets_a_rank_for_each_later_frame(small_data, tmp_path, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = [shutil.copy(small_data, f"{name}.dat") for name in "abcdef"]
    script = command("submit", *frames, "--time-lapse", "--dry-run")[1]
    single = command("submit", frames[0], "-n", 1, "--dry-run")[1]
    assert "--ntasks=5\n" in script and "/a_series.zarr " in script
    assert re.findall("mem-per-cpu=.*", script) == re.findall("mem-per-cpu=.*", single)


def test_refusals_come_before_the_queue(small_data, small_store, tmp_path, command):
    for words, message in (
        (["-o", small_store], "add --resume"),
        (["--partition", "a\nrm x"], "no plain sbatch option"),
        (["--set", "mesh.depht=3"], "mesh.depth"),
        (["-n", 0], "one rank or more"),
    ):
        code, script, said = command(
            "submit", small_data, "-o", tmp_path / "a", *words, "--dry-run"
        )
        assert (code, script) == (2, "") and message in said


@pytest.fixture
def arrays(small_data, tmp_path, command, monkeypatch):
    """A dry run of twelve members, where scontrol says `limits` or is missing."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def dry_run(limits, array):
        if limits:
            (tmp_path / "scontrol").write_text(f"#!/bin/sh\necho '{limits}'")
            (tmp_path / "scontrol").chmod(0o755)
        words = [f"--set=sweep.model.reference={[*range(1, 13)]}", "--dry-run"]
        words += [f"--sbatch=array={array}"] * bool(array)
        _, scripts, said = command("submit", small_data, "-o", tmp_path / "all", *words)
        found = re.findall(r"--array=(\S+)\n.*?FIRST_MEMBER=(\d+)", scripts, re.S)
        return {int(first): indexes for indexes, first in found} or said

    return dry_run


@pytest.mark.parametrize(
    ("limits", "array", "parts"),
    [
        ("", "", {0: "0-11"}),
        ("MaxArraySize = 12", "", {0: "0-11"}),
        ("MaxArraySize = 11", "", {0: "0-10", 11: "0"}),
        ("MaxArraySize = 99\nSchedulerParameters = a,max_array_tasks=6", "", {0: "0-5", 6: "0-5"}),
        ("MaxArraySize = 5", "11", {10: "1"}),
        ("MaxArraySize = 5", "9,0-8:3,4%2", {0: "0,3-4%2", 5: "1,4%2"}),
        ("MaxArraySize = 8", "%3", {0: "0-7%3", 8: "0-3%3"}),
    ],
)
def test_a_sweep_is_cut_to_the_arrays_of_the_cluster(limits, array, parts, arrays):
    assert arrays(limits, array) == parts


def test_arrays_that_cannot_be(arrays):
    for array in ("0-12", "5-2", "1-5:0", "a", "1,,2"):
        assert "no range of members 0 to 11" in arrays("", array)
    assert "allows no job arrays" in arrays("MaxArraySize = 0", "")


def test_tasks_submit_each_job_once(small_data, tmp_path):
    (tmp_path / "sbatch").write_text("#!/bin/sh\ngrep -o 'out.[.]zarr' | tee -a submitted")
    (tmp_path / "sbatch").chmod(0o755)
    submit = (
        f"{sys.executable} -m parinv submit {small_data} -o out$((OMPI_COMM_WORLD_RANK / 2)).zarr"
    )
    done = execute("bash", "-c", f"PATH=$PWD:$PATH; {submit} && true", ranks=3, cwd=tmp_path)
    assert done.returncode == 0 and done.stderr.count("Another task") == 1
    assert sorted((tmp_path / "submitted").read_text().split()) == ["out0.zarr", "out1.zarr"]


def test_the_scripts_follow_a_run_alike():
    """sbatch copies a script to the node, so neither can read the other."""
    run, sweep = ((ROOT / "slurm" / f"{name}.sbatch").read_text() for name in ("run", "sweep"))
    assert run.split("# From here on")[1] == sweep.split("# From here on")[1]
