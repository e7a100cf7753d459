import tomllib

import pytest
from support import JOBS

from parinv import InputError
from parinv.io.uncertainty import ErrorModel
from parinv.job import schema
from parinv.job.jobfile import job_text, load_job, parse_setting
from parinv.job.whole import Job


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[inversion]\n\nmax_iteration = 3", "line 3: unknown key.*'inversion.max_iterations'"),
        ("[mesh]\ntarget = 3", "line 2: .*did you mean 'inversion.target'"),
        ("[regularisation]\nalpha_z = 3", "line 1: .*did you mean 'regularization'"),
        ("[mesh]\ndepth = -3", "line 2: mesh.depth must be more than 0"),
        ("[mesh]\ndepth = nan", "line 2: mesh.depth must be a finite number"),
        ("[mesh]\ndepth = true", "line 2: mesh.depth must be a number"),
        ("[mesh]\ndepth = 1,5", "line 2: .*write decimals with a point"),
        ("[mesh]\nkind = 'round'", "line 2: mesh.kind must be one of layered"),
        ("[mesh]\nx = [3, 1]", "mesh.x needs two or more increasing"),
        ("[inversion]\nmax_iterations = 2.5", "line 2: .*whole number"),
        ("[data]\nerror = 0.03", "line 2: data.error must be a text with units"),
        ("[data]\nerror = '3'", "line 2: data.error: cannot read"),
        ("[synthetic]\nseed = 1", "synthetic.background is missing"),
        ("mesh = 4", "mesh must be a table"),
    ],
)
def test_mistakes_are_named(text, message, tmp_path):
    (tmp_path / "job.toml").write_text(text)
    with pytest.raises(InputError, match=rf"job\.toml.*{message}"):
        load_job([tmp_path / "job.toml"], {})


@pytest.mark.parametrize("path", sorted(JOBS.glob("*.toml")), ids=lambda path: path.stem)
@pytest.mark.parametrize("comments", [False, True])
def test_written_jobs_read_back(path, comments):
    job = load_job([path], {})
    assert schema.build(Job, tomllib.loads(job_text(job, comments)), Job) == job


def test_paths_are_relative_to_the_job_whatever_its_name(tmp_path):
    (tmp_path / "job.txt").write_text("# mine\n[DATA]\nfiles = 'line.dat'", encoding="utf-16")
    assert load_job([tmp_path / "job.txt"], {}).data.files == (tmp_path / "line.dat",)


def test_settings_from_the_command_line():
    words = ["subspace.basis=gradient,norm", "mesh.depth=40", "data.error=2%", "dc.merge=false"]
    job = load_job([], dict(map(parse_setting, words)))
    assert job.subspace.basis == ("gradient", "norm") and job.mesh.depth == 40
    assert job.data.error.relative == 0.02 and job.dc.merge is False


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("3%", (0.03, 0, "")),
        ("0.6ms", (0, 6e-4, "s")),
        ("3 % + 0.1 mV", (0.03, 1e-4, "V")),
        ("1e+1µV+2%", (0.02, 1e-5, "V")),
    ],
)
def test_error_models(text, parts):
    model = ErrorModel.parse(text)
    assert (model.relative, model.absolute, model.unit) == pytest.approx(parts)


@pytest.mark.parametrize("text", ["", "3", "-3%", "3%+4%", "3 apples", "nan%", "1e999%"])
def test_bad_error_models(text):
    with pytest.raises(InputError, match="the error"):
        ErrorModel.parse(text)
