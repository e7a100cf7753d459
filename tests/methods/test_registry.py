"""What every method has in common."""

import importlib.util
import pkgutil
import sys

import pytest
from support import execute

from parinv import methods
from parinv.toolkit.method import Later

FILES = ("settings", "survey", "formats", "meshing", "forward", "synthetic", "setup", "figures")
FUNCTIONS = (
    *("formats.claims", "formats.read", "formats.write", "synthetic.design", "synthetic.simulate"),
    *("setup.set_up", "figures.data_panels"),
)


def test_every_folder_is_registered():
    assert sorted(found.name for found in pkgutil.iter_modules(methods.__path__)) == sorted(
        methods.NAMES
    )


def promises(value):
    if isinstance(value, Later):
        yield value
    elif isinstance(value, tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from promises(item)


@pytest.mark.parametrize("name", methods.NAMES)
def test_it_has_the_usual_files_and_all_that_it_names(name):
    for file in FILES:
        assert importlib.util.find_spec(f"parinv.methods.{name}.{file}"), file
    method = methods.named(name)
    for later in (*(Later(method.package, n) for n in FUNCTIONS), *promises(vars(method))):
        assert callable(later.load()), later


def test_a_run_loads_only_the_keys_and_readers_of_other_methods(small_data, tmp_path):
    code = "import sys, parinv; parinv.run(*sys.argv[1:], quiet=True); print(*sys.modules)"
    loaded = execute(sys.executable, "-c", code, small_data, tmp_path / "a.zarr").stdout.split()
    parts = [name.split(".")[2:4] for name in loaded if name.startswith("parinv.methods.")]
    assert ["dc", "forward"] in parts and ["dc", "figures"] not in parts
    of_others = {file for method, *rest in parts if method != "dc" for file in rest}
    assert of_others == {"settings", "survey", "formats"}
    assert not {"numba", "matplotlib", "xarray", "obspy"} & set(loaded)
