"""The example notebook, run by a real kernel."""

import sys

import nbformat
import pytest
from support import ON_PATH, ROOT, execute

NOTEBOOK = ROOT / "docs" / "notebook.ipynb"
# In a process of its own, whose sockets and event loop end with it.
_RUNNER = """
import sys, nbclient, nbformat
notebook = nbformat.read(sys.argv[1], as_version=4)
nbformat.write(nbclient.NotebookClient(notebook, timeout=200).execute(), "run.ipynb")
"""


def outputs_of(path):
    cells = nbformat.read(path, as_version=4).cells
    return [output for cell in cells for output in cell.get("outputs", ())]


def test_it_is_stored_without_outputs():
    assert not outputs_of(NOTEBOOK)


@pytest.mark.pages
def test_it_runs_and_shows_summaries_and_pictures(tmp_path):
    folders = ("TMPDIR", "IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    env = ON_PATH | dict.fromkeys(folders, str(tmp_path))
    env["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    done = execute(sys.executable, "-c", _RUNNER, NOTEBOOK, cwd=tmp_path, env=env)
    assert done.returncode == 0, done.stderr
    outputs = outputs_of(tmp_path / "run.ipynb")
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
    shown = [output.data for output in outputs if "data" in output]
    pages = "".join(data.get("text/html", "") for data in shown)
    assert "Survey: dc, 108 readings, 20 sensors" in pages and "Result: dc, converged" in pages
    assert sum("image/png" in data for data in shown) == 2
