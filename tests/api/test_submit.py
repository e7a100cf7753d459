"""What `parinv submit` writes; slurm/ beside this runs it."""

import json
import sys

import pytest
from support import execute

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
