"""A finer mesh must simulate the same earth, in every physics."""

import numpy as np
import pytest
from cases import CASES, job_file

import parinv

COARSE = ("traveltime-3d", "mt-1d", "mt-1d-linear", "mt-2d", "waveform")


@pytest.mark.parametrize("case", [name for name in CASES if name != "dc-3d"])
def test_refining_changes_the_data_far_less_than_the_bodies_do(case, tmp_path):
    found = []
    for refine in (1, 2):
        keys = {"synthetic.refine": refine, "inversion.max_iterations": 0, "appraisal.measures": []}
        parinv.run(job_file(case, tmp_path), tmp_path / f"{refine}", settings=keys, quiet=True)
        found.append(parinv.open_store(tmp_path / f"{refine}")["data"].load())
    signal = found[0].observed - found[0].predicted[0]
    change = np.linalg.norm(found[1].observed - found[0].observed) / np.linalg.norm(signal)
    assert 5e-4 < change < (0.4 if case in COARSE else 0.1)


@pytest.mark.parametrize(
    ("case", "name", "value"), [("dc", "resistivity", 70), ("traveltime", "velocity", 900)]
)
def test_a_table_of_two_properties_gives_each_method_its_own(case, name, value, tmp_path):
    (tmp_path / "earth.csv").write_text("x,z,resistivity,velocity\n0,-1,70,900\n9,-1,70,900")
    keys = {"synthetic.file": tmp_path / "earth.csv", "synthetic.bodies": []}
    keys |= {"inversion.max_iterations": 0, "appraisal.measures": []}
    parinv.run(job_file(case, tmp_path), tmp_path / "a", settings=keys, quiet=True)
    assert parinv.open_store(tmp_path / "a")["model"][f"true_{name}"].values == pytest.approx(value)
