"""Seeded properties of all resistivity readers and writers."""

import contextlib
import re

import numpy as np
import pytest
from methods.dc.samples import SAMPLES
from mutations import ENCODINGS, mutated
from support import read

import parinv
from parinv.methods.dc.formats import unified
from parinv.methods.dc.formats.electrodes import positions_of
from parinv.methods.dc.survey import ResistivitySurvey


def written(folder, name, first=None):
    paths = [folder / f"file{number}" for number in range(len(SAMPLES[name]))]
    for path, text in zip(paths, SAMPLES[name], strict=True):
        path.write_text(text)
    if first is not None:
        paths[0].write_bytes(first)
    return paths


@pytest.mark.parametrize("name", SAMPLES)
def test_the_way_a_file_is_saved_does_not_matter(name, tmp_path):
    text = SAMPLES[name][0]
    clean = read(*written(tmp_path, name))
    variants = {label: save(text) for label, save in ENCODINGS.items()}
    variants["fortran"] = re.sub(r"\b2\.25\b", "0.225D+01", text).encode()
    european = text.replace(",", ";") if name[:3] in ("agi", "sys", "csv") else text
    variants["decimal commas"] = (
        re.sub(r"(?<=[\d ])\.(?=\d)", ",", european).replace(" ,0", " 0,0").encode()
    )
    for label, raw in variants.items():
        survey = read(*written(tmp_path, name, raw))
        assert np.array_equal(positions_of(survey), positions_of(clean)), label
        assert survey.values == pytest.approx(clean.values), label


@pytest.mark.parametrize("name", SAMPLES)
def test_mutated_files_are_read_or_refused(name, tmp_path):
    random = np.random.default_rng(len(name))
    refused = 0
    for _ in range(60):
        paths = written(tmp_path, name, mutated(SAMPLES[name][0], random))
        refused += 1
        with contextlib.suppress(parinv.InputError):
            parinv.check(paths)
            refused -= 1
    assert 0 < refused < 60


@pytest.mark.parametrize("format", ["unified", "res2dinv", "ubc", "csv"])
@pytest.mark.parametrize("seed", range(6))
def test_converted_files_read_back_the_same(format, seed, command, tmp_path):
    random = np.random.default_rng(seed)
    count = 12
    x = np.cumsum(random.uniform(1, 3, count))
    y = random.uniform(0, 20, count) * (seed % 2 and format != "res2dinv")
    electrodes = np.column_stack([x, y, random.normal(50, 0.3, count)])
    abmn = np.array([random.choice(count, 4, replace=False) for _ in range(40)])
    abmn[:5, 1] = abmn[:2, 3] = -1
    values = random.choice([-1, 1], 40) * 10 ** random.uniform(-4, 3, 40)
    errors = np.abs(values) * random.uniform(0.01, 0.1, 40)
    survey = ResistivitySurvey("", electrodes, abmn, values, errors=errors, ip={"ip": errors})
    (tmp_path / "in").write_text(unified.write(survey))
    code, _, log = command("convert", tmp_path / "in", "-o", tmp_path / "out", "--format", format)
    assert code == 0 and "Left out" not in log
    back = read(tmp_path / "out", quantity="resistance")
    assert back.format == format
    assert positions_of(back) == pytest.approx(positions_of(survey), nan_ok=True)
    assert back.values == pytest.approx(values) and back.errors == pytest.approx(errors)
    back = read(tmp_path / "out_ip") if format == "ubc" else back
    assert back.ip["ip"] == pytest.approx(errors)
