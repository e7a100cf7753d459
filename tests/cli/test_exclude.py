"""--exclude, and what it does to stations and channels."""

import json
import shlex
import tomllib

import numpy as np
import pytest
from cases import job_file

import parinv
from parinv.io.exclusion import BY_SENSOR
from parinv.job.inputs import read_inputs


@pytest.fixture
def quakes(tmp_path):
    return parinv.forward(job_file("earthquakes", tmp_path), tmp_path / "picks.csv")


def test_earthquake_stations(quakes, command):
    whole = read_inputs([quakes], {})
    count = sum(pick.station in ("S2", "S5") for pick in whole.survey.picks)
    found = json.loads(command("check", quakes, "--exclude=S2", "--exclude", "s05", "--json")[1])
    assert found["dropped"][BY_SENSOR] == count > 0
    assert (found["readings"], found["warnings"]) == (len(whole.survey.picks), [])
    names = read_inputs([quakes], {"data.exclude": ["S2"]}).set_up().data.columns["sensor_name"]
    assert sorted(names.values) == ["S1", "S3", "S4", "S5", "S6", "S7"]
    code, _, log = command("check", quakes, "--exclude=S2,S9")
    assert code == 2 and "there is no station 'S9'" in log


def test_it_reaches_init_submit_and_the_members_of_a_sweep(quakes, command, tmp_path):
    words = [quakes, "--exclude", "S2, S 5", "--exclude=S2"]
    assert tomllib.loads(command("init", *words)[1])["data"]["exclude"] == ["S2", "S 5"]
    words += ["--set=sweep.data.error=50ms,60ms", "--set=inversion.max_iterations=0"]
    words += ["--set=earthquakes.nodes=1000"]
    script = command("submit", *words, "-o", tmp_path / "all", "--dry-run")[1]
    (line,) = [line for line in script.splitlines() if line.startswith("set -- ")]
    assert command("run", "-o", *shlex.split(line)[2:])[0] == 0
    stores = [parinv.open_store(store) for store in (tmp_path / "all").glob("*.zarr")]
    assert [store["data"].sizes["sensor"] for store in stores] == [5, 5]
    assert command("init", "--example=mt_1d", "--exclude=1")[0] == 2


def test_mt_stations_are_as_if_their_files_were_not_given(tmp_path):
    line = parinv.forward(job_file("mt-2d", tmp_path), tmp_path / "line.edi")
    first, *others = (f">HEAD{part}" for part in line.read_text().split(">HEAD")[1:])
    (tmp_path / "rest.edi").write_text("".join(others))
    # The first station twice: that is refused, but for the exclusion.
    line.write_text("".join([first, first, *others]))
    found = read_inputs([line], {"data.exclude": ["S1"]}).set_up()
    rest = read_inputs([tmp_path / "rest.edi"], {}).set_up()
    assert np.array_equal(found.data.observed, rest.data.observed)
    assert found.model.mesh.digest() == rest.model.mesh.digest()
    assert list(found.data.columns["sensor_name"].values) == ["S2", "S3"]
    assert found.data.dropped == {BY_SENSOR: 2 * 4 * 2 * 2}
    with pytest.raises(parinv.InputError, match="leaves no station"):
        parinv.check(line, settings={"data.exclude": ["S1", "S2", "S3"]})


def test_a_true_body_stays_under_its_mt_station(tmp_path):
    model = read_inputs([job_file("mt-2d", tmp_path)], {"data.exclude": ["S1"]}).set_up().model
    cells = model.mesh.locate(np.array([[10.0, -500], [700, -500]]))[0]
    assert np.exp(-model.truth[cells]) == pytest.approx([10, 100])


def test_waveform_channels(tmp_path):
    segyio = pytest.importorskip("segyio")
    path, field = tmp_path / "shot.sgy", segyio.TraceField
    times = np.arange(200) * 0.004 - np.arange(1, 7)[:, None] * 0.02 - 0.1
    segyio.tools.from_array2D(path, np.exp(-((times / 0.02) ** 2)).astype(np.float32))
    with segyio.open(path, "r+", ignore_geometry=True) as file:
        for n in range(6):
            file.header[n] = {field.GroupX: 10 * (n + 1), field.TraceNumber: 16 - n}
    keys = {"waveform.frequencies": [8, 12], "waveform.vs": 500, "data.exclude": [15]}
    setup = read_inputs([path], keys).set_up()
    assert list(setup.data.columns["sensor_x"].values) == [10, 30, 40, 50, 60]
    assert (setup.data.dropped, setup.warnings) == ({BY_SENSOR: 4}, [])
    with pytest.raises(parinv.InputError, match="there is no channel '2'"):
        parinv.check(path, settings=keys | {"data.exclude": [2]})


def test_spectra_have_no_channels(tmp_path):
    (found,) = parinv.check(job_file("waveform", tmp_path), settings={"data.exclude": 2}).warnings
    assert found.startswith("data.exclude has no effect on spectra")
