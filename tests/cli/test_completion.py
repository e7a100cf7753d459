"""Completion, by the line that docs/install.md has a user add to bash."""

import shlex

import pytest
from support import ON_PATH, execute

OFFERED = {
    "parinv c": ["check", "checkerboard", "compare", "convert"],
    "parinv run --ov": ["--overwrite"],
    "parinv run li": ["line.dat", "line.zarr/"],
    "parinv show li": ["line.zarr/"],
    "parinv convert line.dat --format u": ["ubc", "unified"],
    "parinv init --example mt": ["mt_1d", "mt_2d"],
    "parinv run line.dat --error ": [],
    "parinv run line.dat --set sweep.mesh.dep": ["sweep.mesh.depth=", "sweep.mesh.depths="],
    "parinv run line.dat --set=dc.wrong_sign=": ["auto", "drop", "flip", "keep"],
    "parinv check --set dc.merge=": ["false", "true"],
    "parinv check --set data.topography=t": ["topo.csv"],
}
_SCRIPT = """
eval "$(register-python-argcomplete parinv)"
for COMP_LINE in "$@"; do
    COMP_POINT=${#COMP_LINE} COMP_TYPE=9 _python_argcomplete parinv
    echo "${COMPREPLY[@]}"
done
"""


@pytest.fixture(scope="module")
def offered(tmp_path_factory):
    folder = tmp_path_factory.mktemp("completion")
    (folder / "line.zarr").mkdir()
    for name in ("line.dat", "topo.csv"):
        (folder / name).touch()
    done = execute("bash", "-c", _SCRIPT, "bash", *OFFERED, cwd=folder, env=ON_PATH)
    return dict(zip(OFFERED, done.stdout.splitlines(), strict=True))


@pytest.mark.parametrize("line", OFFERED)
def test_what_bash_offers(line, offered):
    assert sorted(shlex.split(offered[line])) == OFFERED[line]
