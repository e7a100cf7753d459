from pathlib import Path

import pytest
from support import field_file

from parinv.errors import InputError
from parinv.io import dates
from parinv.io.dates import dates_of

MAY, JUNE = "2008-05-09", "2008-06-24"


def named(names, stated=()):
    return dates_of([Path("/none") / name for name in names.split("|")], stated)


def written(folder, *texts, encoding="utf-8"):
    paths = [folder / f"{letter}.dat" for letter in "abcdef"[: len(texts)]]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding)
    return dates_of(paths)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("A-2008-05-09.data|A-2008-06-24.data", [MAY, JUNE]),
        ("l2_2008_5_9.dat|l2_20080624.dat", [MAY, JUNE]),
        ("W20080509_0700.dat|W20080624_2020.dat", [f"{MAY}T07:00", f"{JUNE}T20:20"]),
        ("20080509T070001.d|20080509T070031.d", [f"{MAY}T07:00:01", f"{MAY}T07:00:31"]),
        ("2008-05-09_0001.dat|2008-06-24_0002.dat", [MAY, JUNE]),
        ("comm08050902.dat|comm08062401_part.dat", [MAY, JUNE]),
        ("20031501.csv|20040301.csv", ["2020-03-15", "2020-04-03"]),
        ("09.05.2008.dat|24.06.2008.dat", [MAY, JUNE]),
        ("05-09-2008.dat|06-24-2008.dat", [MAY, JUNE]),
        ("09052008.dat|24062008.dat", [MAY, JUNE]),
        ("9May2008.dat|June 24th, 2008.dat", [MAY, JUNE]),
        ("May 2008.dat|line_june2008.dat", ["2008-05-01", "2008-06-01"]),
        ("2008-05-09/line.dat|2008-06-24/line.dat", [MAY, JUNE]),
        ("2008/05/09/line.dat|2008/06/24/line.dat", [MAY, JUNE]),
        ("site2001-01-01_2008-05-09.dat|site2001-01-01_2008-06-24.dat", [MAY, JUNE]),
        ("2008-05-09.dat", [MAY]),
        ("00.dat|04.dat|08.dat", ["", "", ""]),
        ("000001.dat|000002.dat", ["", ""]),
        ("2008-05-09_a.dat|2008-05-09_b.dat", ["", ""]),
        ("2008-02-30.dat|2008-02-31.dat", ["", ""]),
    ],
)
def test_names(names, expected):
    assert named(names) == (expected, [])


@pytest.mark.parametrize(
    ("names", "expected", "words"),
    [
        ("01-02-2008.dat|03-04-2008.dat", ["", ""], "are not used"),
        ("01.02.2008.dat|03.04.2008.dat", ["2008-02-01", "2008-04-03"], "read as day, month"),
        ("05-09-2008.dat|06-03-2008.dat", [MAY, "2008-06-03"], "read as month, day"),
        ("080509.dat|080624.dat", [MAY, JUNE], "read as year, month"),
        ("base.dat|2008-05-09.dat|2008-06-24.dat", ["", MAY, JUNE], "found for base.dat"),
        ("2008-06-24.dat|2008-05-09.dat", [JUNE, MAY], "not in the order"),
    ],
)
def test_doubts_are_told(names, expected, words):
    found, (warning,) = named(names)
    assert found == expected
    assert words in warning


@pytest.mark.parametrize(
    ("pattern", "time"),
    [
        ("Spa.1,Rho,Date\n0.00,60.80,{d}/{m}/2008 14:36:37\n", "T14:36"),
        ("Spa.1\tDate\n0.00\t{m}/{d}/08 2:36:33 PM\n", "T14:36"),
        ("Firmware version: 01.03.41E\n 1,USER ,2008{m}{d},14:36:26, 1.9E+00\n", "T14:36"),
        ("Project name: 4\nTime: 2008-{m}-{d} 14:36:52\n", "T14:36"),
        ("! ERTLab of 2001-03-04\n000001 002,01 +7.5 2008{m}{d}_143600 CH 01\n", "T14:36"),
        ("time,a,b\n2008-{m}-{d}T14:36:00.25,1,2\n", "T14:36"),
        ("date,r\n2008-{m}-{d},12.35\n", ""),
        ("# Exported 2020-01-{d}\n# measured on {d}.{m}.2008\n50\n", ""),
    ],
)
def test_files(tmp_path, pattern, time):
    texts = pattern.format(m="05", d="09"), pattern.format(m="06", d="24")
    for encoding in ("utf-8", "utf-16"):
        assert written(tmp_path, *texts, encoding=encoding) == ([MAY + time, JUNE + time], [])


def test_a_date_in_all_files_and_numbers_are_no_dates(tmp_path):
    texts = [f"# Tool 2019-04-01\n1 2 3 2008050{n} 1.5-2.{n}\n" for n in (1, 2)]
    assert written(tmp_path, *texts) == (["", ""], [])


def test_files_settle_what_names_leave_open(tmp_path):
    paths = [tmp_path / "01-02-2008.dat", tmp_path / "03-04-2008.dat"]
    for path, date in zip(paths, expected := ["2008-01-02", "2008-03-04"], strict=True):
        path.write_text(f"# {date}\n")
    assert dates_of(paths) == (expected, [])


def test_few_of_many_undated_files_are_opened(monkeypatch):
    opened = []
    monkeypatch.setattr(dates, "read_bytes", lambda path, count: opened.append(path) or b"1 2 3")
    assert dates_of([Path(f"{n}.dat") for n in range(1000)]) == ([""] * 1000, [])
    assert len(opened) == 3


def test_stated_dates():
    assert named("2001-01-01.d|b.d", [MAY, f"{JUNE} 09:30+02:00"]) == ([MAY, f"{JUNE}T07:30"], [])
    with pytest.raises(InputError, match="has 1 date, for 2 frames"):
        named("a|b", [MAY])
    for text in ("24.06.2008", "2008-13-01", ""):
        with pytest.raises(InputError, match=f"'{text}' is no date"):
            named("a|b", [MAY, text])


@pytest.mark.parametrize(
    ("folder", "first", "last"),
    [
        ("mulda", MAY, "2008-12-02"),
        ("samos", "2009-09-21T07:00", "2010-08-05T03:30"),
        ("hatfield", "2003-03-06", "2003-04-02"),
        ("syscal_small", "2017-03-15", "2017-05-16"),
        ("alert", "", ""),
    ],
)
def test_field_series(folder, first, last):
    found, warnings = dates_of(sorted(field_file(f"timelapse/{folder}").iterdir()))
    assert (found[0], found[-1], warnings) == (first, last, [])
