"""Surveys in memory: read, filtered, and given to the functions that take files."""

import dataclasses
import json
import pickle
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from cases import job_file
from support import execute, field_file, last_model, log_difference

import parinv
from parinv import InputError, Survey, methods
from parinv.api.surveys import sorted_out
from parinv.job.inputs import read_inputs

SHORT = {"inversion.max_iterations": 1}
METHODS = ("dc-topography-quadtree", "traveltime", "reflection", "earthquakes", "mt-2d", "waveform")


@pytest.fixture(scope="module")
def line(small_data):
    return Survey.read(small_data)


@pytest.fixture(scope="module")
def near(line):
    return line[line.readings.offset < 9]


@pytest.fixture(scope="module")
def near_store(near, tmp_path_factory):
    store = tmp_path_factory.mktemp("near") / "near.zarr"
    parinv.run(near, store, settings=SHORT, quiet=True)
    return store


def setup_of(inputs, settings=None):
    paths, keys, loaded = sorted_out(inputs, settings or {})
    return read_inputs(paths, keys, loaded=loaded).set_up()


def assert_same(first, second):
    """In all that a run starts from."""
    assert (first.notes, first.warnings) == (second.notes, second.warnings)
    assert first.model.on_map == second.model.on_map
    assert first.model.mesh.digest() == second.model.mesh.digest()
    np.testing.assert_array_equal(first.model.start, second.model.start)
    np.testing.assert_array_equal(first.data.observed, second.data.observed)
    np.testing.assert_array_equal(first.data.errors, second.data.errors)
    for name, column in first.data.columns.items():
        np.testing.assert_array_equal(column.values, second.data.columns[name].values)


def test_a_survey_gives_the_model_of_its_file_after_that_is_gone(small_data, small_store, tmp_path):
    survey = Survey.read(shutil.copy(small_data, tmp_path / "gone.dat"))
    (tmp_path / "gone.dat").unlink()
    parinv.run(pickle.loads(pickle.dumps(survey)), tmp_path / "line.zarr", quiet=True)
    np.testing.assert_array_equal(last_model(tmp_path / "line.zarr"), last_model(small_store))


@pytest.mark.parametrize("case", METHODS)
def test_every_method_is_read_filtered_and_built_again(case, tmp_path):
    job = job_file(case, tmp_path)
    read = read_inputs([job], {})  # the data of its background need no simulation
    extension, text = read.method.write(read.survey)
    path = tmp_path / f"data{extension}"
    path.write_text(text)
    keys = {"earthquakes.nodes": 3000} if case == "earthquakes" else {}
    survey, whole = Survey.read(path, settings=keys), setup_of(path, keys)
    assert survey.method == read.job.method
    assert_same(setup_of(survey), whole)

    kept = np.arange(len(survey)) != 3
    fewer = setup_of(survey[kept])
    assert fewer.data.readings * len(survey) == whole.data.readings * (len(survey) - 1)
    assert np.isin(fewer.data.observed, whole.data.observed).all()
    assert survey[kept].readings.equals(survey.readings[kept])

    placed = {"sx", "rx"} <= {*survey.readings}
    built = setup_of(Survey(survey.readings, None if placed else survey.sensors, settings=keys))
    np.testing.assert_allclose(built.data.observed, whole.data.observed, rtol=1e-9)
    np.testing.assert_allclose(built.data.errors, whole.data.errors, rtol=1e-9)


@pytest.mark.parametrize(
    "names",
    [
        ["ert/res2dinv/dipole_dipole_topo.dat"],
        ["ert/r2/river_protocol.dat", "ert/r2/river_elec.csv"],
        ["ip/res2dinv_general_ip.dat"],
        ["traveltime/koenigsee.sgt"],
        ["waveform/wghs/6.dat", "waveform/wghs/11.dat"],
    ],
    ids=lambda names: names[0],
)
def test_field_files(names):
    paths = [field_file(name) for name in names]
    survey, whole = Survey.read(paths), setup_of(paths)
    assert_same(setup_of(survey), whole)
    limit = survey.readings.offset.median()
    assert setup_of(survey[survey.readings.offset < limit]).data.offsets.max() < 1.05 * limit


def test_lines_on_a_map_and_a_filter_that_leaves_one(small_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [
        {"file": shutil.copy(small_data, name), "start": [5e5, north], "end": [5e5 + 22, north]}
        for name, north in (("one.dat", 5e6), ("two.dat", 5e6 + 4))
    ]
    keys = {"data": {"lines": lines, "crs": "EPSG:32632"}}
    survey, whole = Survey.read([], settings=keys), setup_of([], keys)
    monkeypatch.chdir(tmp_path.parent)
    assert_same(setup_of(survey), whole)
    second = survey[survey.readings.file == "two.dat"]
    assert (second.readings.y == 5e6 + 4).all()
    alone = setup_of(second)
    assert (whole.model.dimension, alone.model.dimension) == (3, 2)
    np.testing.assert_array_equal(alone.data.observed, setup_of(small_data).data.observed)


def test_a_file_of_picks_that_is_filtered_out_leaves_no_points(tmp_path):
    paths = [tmp_path / "near.csv", tmp_path / "far.csv"]
    for path, x in zip(paths, (0, 100), strict=True):
        rows = [f"{x + s},{x + r},{abs(s - r) / 800}" for s in (0, 20) for r in range(2, 20, 2)]
        path.write_text("\n".join(["sx,rx,t", *rows]))
    survey = Survey.read(paths)
    alone = setup_of(survey[survey.readings.file == "far.csv"])
    assert alone.model.mesh.digest() == setup_of(paths[1]).model.mesh.digest()


def test_the_table_holds_what_a_run_would_use(line, small_store):
    data = parinv.open_store(small_store)["data"]
    table = line.readings.iloc[data.reading.values]
    np.testing.assert_allclose(table.rhoa, data.observed * data.geometric_factor)
    np.testing.assert_allclose(table.err * table.r.abs(), data.error)
    first = line.readings.iloc[0]  # neighbouring dipoles of 2 m
    assert (abs(first.k), first.offset, first.x) == pytest.approx((12 * np.pi, 4, 3))


def test_a_file_without_signs_has_positive_resistivities(line):
    unsigned = Survey(line.readings.assign(r=line.readings.r.abs()), line.sensors)
    np.testing.assert_allclose(unsigned.readings.rhoa, line.readings.rhoa)


def test_a_filter_gives_the_model_of_a_job_that_excludes_the_same(near_store, small_data, tmp_path):
    parinv.run(small_data, tmp_path / "job.zarr", settings=SHORT | {"data.max_offset": 9})
    assert log_difference(near_store, tmp_path / "job.zarr") < 1e-9


def test_readings_keep_their_numbers(line, near, near_store, tmp_path):
    table = pd.read_csv(parinv.export(near_store, tmp_path / "data.csv", what="data"))
    np.testing.assert_allclose(table.observed, line.readings.r[table.reading_number - 1])
    last = near.readings.index[-1]
    left = setup_of(near, {"data.exclude_readings": [5, last + 1]}).data.columns["reading"].values
    assert sorted(left) == [n for n in near.readings.index if n not in (4, last)]
    with pytest.raises(InputError, match=f"only {len(line)}"):
        parinv.check(near, settings={"data.exclude_readings": [len(line) + 1]})


def test_reports_say_that_it_was_filtered(near, line, near_store, tmp_path):
    said = f"it kept {len(near)} of the survey"
    assert said in parinv.report(near_store, tmp_path / "report.html").read_text()
    parinv.check(near, tmp_path / "check.html")
    assert said in (tmp_path / "check.html").read_text()


def test_resuming_needs_the_same_filtered_survey(line, near, near_store, tmp_path):
    store = shutil.copytree(near_store, tmp_path / "copy.zarr")
    with pytest.raises(InputError, match="built or filtered in Python"):
        parinv.run([], store, resume=True)
    with pytest.raises(InputError, match="cannot resume: the data"):
        parinv.run(line, store, resume=True, quiet=True)
    more = {"inversion.max_iterations": 2}
    assert parinv.run(near, store, resume=True, settings=more, quiet=True).iterations == 2


def test_the_store_of_an_unfiltered_survey_resumes_from_its_file(line, tmp_path):
    parinv.run(line[line.readings.offset > 0], tmp_path / "a.zarr", settings=SHORT, quiet=True)
    more = {"inversion.max_iterations": 2}
    assert parinv.run([], tmp_path / "a.zarr", resume=True, settings=more).iterations == 2


def test_a_sweep_knows_its_finished_members_by_the_filter(line, near, tmp_path, capsys):
    keys = SHORT | {"sweep.model.reference": [50]}
    (result,) = parinv.sweep(near, tmp_path, settings=keys).values()
    assert result.used == len(near) and "resistivity" in result.model
    parinv.sweep(near, tmp_path, settings=keys)
    assert capsys.readouterr().err.count("finished already") == 1
    for other in (line, near[1:]):
        with pytest.raises(InputError, match="cannot resume"):
            parinv.sweep(other, tmp_path, settings=keys)


def test_a_job_may_come_with_a_survey_or_be_read(near, small_data, tmp_path):
    job = tmp_path / "job.toml"
    job.write_text(f"[data]\nfiles = ['{small_data}']\nerror = '7%'\n[mesh]\ndepth = 5")
    assert_same(setup_of(Survey.read(job)), setup_of(job))
    data = setup_of([job, near]).data
    np.testing.assert_allclose(data.errors, 0.07 * np.abs(data.observed))
    assert len(data) == len(near)


@pytest.mark.parametrize(
    ("inputs", "keys", "cause"),
    [
        (lambda s: s, {"data.crs": "EPSG:32632"}, "data.crs decides how a survey is read"),
        (lambda s: s, {"Data": {"along_ground": True}}, "data.along_ground decides"),
        (lambda s: s, {"data.files": ["other.dat"]}, "data.files decides"),
        (lambda s: s, {"method": "mt"}, "method decides"),
        (lambda s: [s, s], {}, "give one survey"),
        (lambda s: [s, "topo.csv"], {}, "topo.csv: only a job file"),
        (lambda s: s.readings, {}, "make the table a survey"),
    ],
)
def test_what_a_run_could_not_honour_is_refused(line, inputs, keys, cause):
    with pytest.raises(InputError, match=cause):
        parinv.check(inputs(line), settings=keys)


def test_filters_of_every_kind(line, near):
    wanted = line.readings.index % 2 == 0
    labelled = pd.Series(wanted)
    kinds = (wanted, wanted.tolist(), labelled[::-1], labelled.astype("boolean"), np.s_[::2])
    assert all(line[mask].readings.equals(line.readings[wanted]) for mask in kinds)
    assert near[labelled].readings.index.tolist() == [n for n in near.readings.index if n % 2 == 0]


@pytest.mark.parametrize(
    ("mask", "cause"),
    [
        (lambda t: t.rhoa < 0, "keeps none of the 35"),
        (lambda t: (t.rhoa > 0).to_numpy()[1:], "34 values for 35"),
        (lambda t: (t.rhoa > 0)[1:], "index is not that of"),
        (lambda t: (t.rhoa > 0).astype(int), "True or False"),
        (lambda t: "rhoa", "True or False"),
        (lambda t: t > 0, "True or False"),
        (lambda t: t.rhoa.astype("Float64").mask(t.index < 2) > 0, "no value for 2"),
        (lambda t: np.ma.masked_array(t.rhoa > 0, t.index < 3), "no value for 3"),
    ],
)
def test_bad_filters(line, mask, cause):
    with pytest.raises(InputError, match=cause):
        line[mask(line.readings)]


def test_changing_its_tables_does_not_change_a_survey(line):
    readings, sensors = line.readings, line.sensors
    readings.loc[:, "r"], sensors.loc[:, "x"] = 0.0, 0.0
    assert line.readings.r.all() and line.sensors.x.any()


def test_a_method_without_tables_runs_but_is_not_filtered(small_data, monkeypatch):
    plain = dataclasses.replace(methods.named("dc"), tables=None)
    monkeypatch.setattr("parinv.methods.dc.METHOD", plain)
    survey = Survey.read(small_data)
    assert parinv.check(survey) == parinv.check(small_data)
    assert "gives no tables" in survey._repr_html_()
    with pytest.raises(InputError, match="'dc' gives no tables"):
        survey[::2]


def test_jupyter_shows_a_users_texts_as_texts(near, small_data, tmp_path):
    assert repr(near) == f"<Survey: dc, {len(near)} of 35 readings, 12 sensors>"
    names = [shutil.copy(small_data, tmp_path / name) for name in ("<b>1.dat", "<b>2.dat")]
    page = Survey.read(names)._repr_html_()
    assert "<b>" not in page and "<td>&lt;b&gt;2.dat</td>" in page


def test_on_two_ranks(near, near_store, small_data, tmp_path):
    script = f"""
import json, parinv
read = parinv.Survey.read({str(small_data)!r})
built = parinv.Survey(read.readings, read.sensors)
result = parinv.run(built[built.readings.offset < 9], "a.zarr", settings={SHORT}, quiet=True)
try:
    parinv.run(built[parinv.world().rank :], "b.zarr")
except parinv.InputError as error:
    with open(f"{{parinv.world().rank}}.json", "w") as file:
        json.dump([result.ranks, str(error)], file)
"""
    done = execute(sys.executable, "-c", script, ranks=2, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for rank in range(2):
        ranks, error = json.loads((tmp_path / f"{rank}.json").read_text())
        assert ranks == 2 and "were given different surveys" in error
    assert log_difference(tmp_path / "a.zarr", near_store) < 1e-6
