"""A large file that is no data is refused from its first lines, and one that is data is read."""

import json
import os
import random
from pathlib import Path

import numpy as np
import pytest
from cases import job_file
from support import read

import parinv
from parinv.io import openings, rows
from parinv.io.text import Text
from parinv.toolkit.model_files import values_from

SEEN = 2**16  # bytes that these tests let an opening look at
SIZE = 2**20


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    limits = {"LARGE": SEEN // 4, "LOOKED_AT": SEEN, "_LINES": 600, "_LETTERS": SEEN // 2}
    for name, value in limits.items():
        monkeypatch.setattr(openings, name, value)
    monkeypatch.setattr(rows, "_MOST_UNNAMED", SIZE // 2)


@pytest.fixture
def positions(monkeypatch):
    """How far each file was read, by its name."""
    found, opened = {}, Path.open

    def watched(path, *arguments, **options):
        file = opened(path, *arguments, **options)
        close = file.close

        def closing():
            if not file.closed and file.readable():
                found[path.name] = max(found.get(path.name, 0), file.tell())
            close()

        file.close = closing
        return file

    monkeypatch.setattr(Path, "open", watched)
    return found


def lines(line, heading=""):
    return (heading + "".join(f"{line(n)}\n" for n in range(3000))).encode()


PROSE = "It was 9 a m when we saw that the height of the x station was wrong.\n"
JUNK = {
    "random": random.Random(0).randbytes(SEEN),
    "zeros": bytes(1),
    "blanks": b"\r",
    "one line": b"1.5, 2 ",
    "prose": b"Nothing was measured on that day.\n",
    "prose with the names of columns": PROSE.encode(),
    "utf-16": "Nothing, 1 2\r\n".encode("utf-16-le"),
    "comments": b"# nothing\n",
    "log": lines(lambda n: f"2024-05-01 12:00:{n % 60} INFO took {n} ms; fine"),
    "log after a count": lines(lambda n: f"{90000 + n} INFO started"),
    "json": json.dumps([{"id": n, "a": [n, 1]} for n in range(999)], indent=1).encode(),
    "xml": lines(lambda n: f'<row id="{n}"><b>no</b></row>', "<?xml version='1.0'?>\n"),
    "csv": lines(lambda n: f"bob{n},{n},0.5,ok", "name,age,score,state\n"),
    "three columns": lines(lambda n: f"{n}.5 0.{n} 1.5"),
    "five columns": lines(lambda n: f"0.{n} " * 5),
    "columns a and m of something else": lines(lambda n: f"0.5,{n},0.5", "a,m,q\n"),
    "nine columns": lines(lambda n: f"0.{n} " * 9),
    "a binary file's mark": b"\2\0\0\x80" + bytes(999),
}


def junk_file(path, kind):
    path.write_bytes(JUNK[kind] * (SIZE // len(JUNK[kind]) + 1))
    return path


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    folder = tmp_path_factory.mktemp("good")
    cases = {"dc": ".dat", "traveltime": ".sgt", "mt-1d": ".edi", "earthquakes": ".csv"}
    return {
        case: parinv.forward(job_file(case, folder), folder / f"{case}{suffix}")
        for case, suffix in cases.items()
    }


@pytest.mark.parametrize("kind", JUNK)
def test_junk_is_refused_wherever_it_is_given(kind, good, positions, tmp_path):
    junk = junk_file(tmp_path / "junk.dat", kind)
    calls = [([junk], {}), *(([path, junk], {}) for path in good.values())]
    calls += [([good["dc"]], {key: junk}) for key in ("data.sensors", "data.topography")]
    calls += [([good["dc"]], {"model.file": junk})] * ("names of columns" not in kind)
    calls += [([good["traveltime"]], {"data.topography": junk})]
    calls += [([good["earthquakes"]], {"data.sensors": junk})]
    for inputs, settings in calls:
        # Beside a binary file of resistivity, the other file is the stranger.
        with pytest.raises(parinv.InputError, match=None if "mark" in kind else r"junk\.dat"):
            parinv.run(inputs, tmp_path / "a", settings=settings)
        assert 0 < positions["junk.dat"] <= SEEN, (inputs, settings)


@pytest.mark.parametrize("name", ["a.edi", "a.xml", "a.sgy", "a.txt"])
def test_junk_in_a_folder(name, positions, tmp_path):
    junk_file(tmp_path / name, "log")
    with pytest.raises(parinv.InputError, match=r"no known format|the folder holds no"):
        parinv.check(tmp_path)
    assert positions[name] <= SEEN


def test_junk_as_a_model(positions, tmp_path):
    with pytest.raises(parinv.InputError, match="a model needs the columns"):
        values_from(junk_file(tmp_path / "a.csv", "csv"), ["resistivity"], np.zeros((1, 2)))
    assert positions["a.csv"] <= SEEN


def test_junk_as_a_job(positions, tmp_path):
    (job := tmp_path / "a.toml").touch()
    os.truncate(job, 500 * 10**6)
    with pytest.raises(parinv.InputError, match="the limit for one is 16 MiB"):
        parinv.check(job)
    assert not positions


COUNT = 1500  # electrodes, and three readings fewer
NUMBERS = range(1, COUNT - 2)
ABMN = [f"{n} {n + 3} {n + 1} {n + 2}" for n in NUMBERS]
REMARKS = ["# one of many remarks"] * 2000
UNIFIED = [COUNT, "# x z", *(f"{n} 0" for n in range(COUNT)), len(ABMN), "# a b m n r"]
UNIFIED += [f"{four} 2.5" for four in ABMN]
TABLE = ["ax,bx,mx,nx,r", *(f"{four} 2.5".replace(" ", ",") for four in ABMN)]
SOUND = {
    "unified": UNIFIED,
    "unified after remarks": [*REMARKS, *UNIFIED],
    "unified with remarks after its count": [COUNT, *REMARKS, *UNIFIED[1:]],
    "table after remarks": ["A title", *REMARKS, *TABLE],
    "table whose heading is a remark": [*REMARKS, f"# {TABLE[0]}", *TABLE[1:]],
    "table after a header": [*["Setting: on"] * 550, *TABLE],
    "e4d": [
        *(COUNT, *(f"{n} {n}.0 0 0 1" for n in range(1, COUNT + 1)), len(ABMN)),
        *(f"{n} {four} 2.5 0.1" for n, four in enumerate(ABMN, 1)),
    ],
    "ubc without a count": [
        row
        for n in range(0, len(ABMN), 499)
        for row in (f"{n} 0 {n} 1 499", *(f"{k} 2 {k} 3 2.5" for k in range(499)))
    ],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("kind", SOUND)
def test_data_are_read_to_their_end(kind, encoding, monkeypatch, tmp_path):
    monkeypatch.setattr(openings, "LOOKED_AT", 2 * SEEN + 1)  # within a letter of UTF-16
    (path := tmp_path / "a.txt").write_text("".join(f"{row}\n" for row in SOUND[kind]), encoding)
    assert Text.opening(path).cut
    assert list(read(path, quantity="resistance").values) == [2.5] * len(ABMN)


def test_picks_are_known_by_a_heading_beyond_the_opening(tmp_path):
    picks = [*UNIFIED[: COUNT + 3], "# s g t", *(f"1 {n + 1} 0.25" for n in NUMBERS)]
    (path := tmp_path / "a.txt").write_text("\n".join(map(str, picks)))
    assert Text.opening(path).cut and list(read(path).times) == [0.25] * len(ABMN)


def test_a_fault_beyond_the_opening_is_named_with_its_line(tmp_path):
    (path := tmp_path / "a.txt").write_text("\n".join([*REMARKS, *TABLE, "1,2,3,4,five"]))
    with pytest.raises(parinv.InputError, match=f"line {len(REMARKS + TABLE) + 1}: 'five'"):
        read(path)
