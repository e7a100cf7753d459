"""The method of docs/extending.md, added to a copy of the source as one folder and one line."""

import json
import shutil
import sys

import numpy as np
import pytest
from support import NEW_METHOD, ON_PATH, ROOT, blocks, cli, execute, log_difference

import parinv

pytestmark = pytest.mark.pages
BLOCKS = blocks((ROOT / "docs" / "extending.md").read_text().partition(NEW_METHOD)[2])


def only(kind):
    (text,) = [text for found, text in BLOCKS if found == kind]
    return text


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    root = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "parinv", root / "parinv")
    shutil.copy(ROOT / "pyproject.toml", root)
    (root / "parinv" / "methods" / "gravity").mkdir()
    for text in (text for kind, text in BLOCKS if kind == "python"):
        name, _, code = text.removeprefix("# parinv/methods/gravity/").partition("\n")
        (root / "parinv" / "methods" / "gravity" / name).write_text(code)
    registry = root / "parinv" / "methods" / "__init__.py"
    registry.write_text(registry.read_text().replace('",\n)\n', f'",\n{only("text")})\n'))
    return root


@pytest.fixture
def options(source, tmp_path):
    return {"cwd": tmp_path, "env": ON_PATH | {"PYTHONPATH": str(source)}}


@pytest.fixture
def succeed(options):
    def run(*arguments, ranks=None):
        done = cli(*arguments, ranks=ranks, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_the_commands_of_the_page(succeed, options, tmp_path):
    (tmp_path / "block.toml").write_text(only("toml"))
    done = execute("bash", "-e", "-c", only("sh"), **options)
    assert done.returncode == 0, done.stderr
    assert "Data: gravity, csv; 51 sensors, 51 readings, 51 used." in done.stdout

    summary = parinv.show(tmp_path / "profile.zarr")
    assert (summary.method, summary.status, summary.ranks) == ("gravity", "converged", 2)
    assert summary.iterations > 1
    model = np.genfromtxt(tmp_path / "density.csv", delimiter=",", names=True)
    densest = model[model["density"].argmax()]
    assert 340 < densest["x"] < 460 and -150 < densest["z"] < -50 and densest["density"] > 2850
    page = (tmp_path / "profile.html").read_text()
    assert "<h2>Gravity profile</h2>" in page and "<h2>Density</h2>" in page

    succeed("run", "profile.csv", "--set", "model.lower=2670", "-o", "whole.zarr")
    assert log_difference(tmp_path / "whole.zarr", tmp_path / "profile.zarr") < 1e-6


def test_it_finds_the_mass_of_a_buried_cylinder_on_two_ranks(succeed, tmp_path):
    """Gravity fixes the excess mass, however that is spread."""
    x, mass = np.linspace(0, 2000, 81), np.pi * 60**2 * 500
    anomalies = 2 * 6.6743e-11 * mass * 100 / ((x - 900) ** 2 + 100**2)
    rows = [f"{a / 1000};{b * 1e8}" for a, b in zip(x, anomalies, strict=True)]
    (tmp_path / "line.txt").write_text("\n".join(["x (km);Bouguer (uGal)", *rows]))
    keys = ["--set=gravity.density=2000", "--set=model.lower=2000", "--error=0.3%"]
    succeed("run", "line.txt", *keys, ranks=2)
    tree = parinv.open_store(tmp_path / "line.zarr").load()
    excess = (tree["model"].density[-1].values - 2000) * tree["mesh"].volume.values
    assert excess.sum() == pytest.approx(mass, rel=0.05)
    assert excess @ tree["mesh"].x.values / excess.sum() == pytest.approx(900, abs=10)
    assert excess @ tree["mesh"].z.values / excess.sum() == pytest.approx(-100, abs=15)


def test_its_keys_and_messages_are_those_of_any_method(succeed, options, small_data, tmp_path):
    (tmp_path / "block.toml").write_text(only("toml"))
    job = succeed("init", "block.toml")
    assert "[gravity]" in job and "growth = 1.05" in job and "[dc]" not in job
    refused = cli("check", "block.toml", "--set", "gravity.densty=2", **options)
    assert refused.returncode == 2 and "did you mean 'gravity.density'" in refused.stderr
    (tmp_path / "notes.txt").write_text("nothing of use")
    assert "gravity as CSV" in cli("check", "notes.txt", **options).stderr
    assert json.loads(succeed("check", small_data, "--json"))["method"] == "dc"


def test_it_passes_the_projects_own_checks(source):
    for command in (["lint-imports"], [sys.executable, "-m", "ruff", "check", "parinv"]):
        done = execute(*command, cwd=source, env=ON_PATH | {"PYTHONPATH": str(source)})
        assert done.returncode == 0, done.stdout
