import gc
from collections import Counter

import monitoring
import pytest
import two_surveys
from methods.dc.ip.polarized import JOB
from support import SMALL_JOB

import parinv
from parinv.cli import main
from parinv.runtime.world import blas_threads


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Workers take whole files. The slow ones go first, so that no worker is left to end one alone.
    They are those with few tests, and the one that damages every file of a store."""
    counts = Counter(item.path for item in items if item.path.name != "test_damage.py")
    items.sort(key=lambda item: (counts[item.path], item.path))


def pytest_collection_finish():
    """Modules and collected tests live to the end, and need not be searched for cycles."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    with blas_threads(1):
        yield


@pytest.fixture(scope="session")
def small_job(tmp_path_factory):
    path = tmp_path_factory.mktemp("job") / "small.toml"
    path.write_text(SMALL_JOB)
    return path


@pytest.fixture(scope="session")
def small_data(small_job):
    return parinv.forward(small_job, small_job.with_suffix(".dat"))


@pytest.fixture(scope="session")
def small_store(small_data):
    store = small_data.with_suffix(".zarr")
    parinv.run(small_data, store, quiet=True)
    return store


@pytest.fixture(scope="session")
def ip_data(tmp_path_factory):
    (job := tmp_path_factory.mktemp("ip") / "job.toml").write_text(JOB)
    return parinv.forward(job, job.with_suffix(".dat"))


@pytest.fixture(scope="session")
def ip_store(ip_data):
    parinv.run(ip_data, store := ip_data.with_suffix(".zarr"), quiet=True)
    return store


@pytest.fixture(scope="session")
def series_data(tmp_path_factory):
    return monitoring.frames(tmp_path_factory.mktemp("series"))


@pytest.fixture(scope="session")
def series_store(series_data):
    store = series_data[0].with_name("series.zarr")
    parinv.run(series_data, store, settings={"time_lapse.enabled": True}, quiet=True)
    return store


@pytest.fixture(scope="session")
def joint_data(tmp_path_factory):
    return two_surveys.files(tmp_path_factory.mktemp("joint"))


@pytest.fixture(scope="session")
def joint_store(joint_data):
    store = joint_data[0].with_name("joint.zarr")
    parinv.run(joint_data, store, settings={"joint.enabled": True}, quiet=True)
    return store


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs the command line in this process: (exit code, standard output, standard error)."""
    monkeypatch.setenv("OMP_NUM_THREADS", "1")

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run
