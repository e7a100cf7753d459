"""The members of a batch: their names, and their tables."""

import shutil
from pathlib import Path

import pytest

import parinv
from parinv.job.batches import batch_of
from parinv.job.pairing import paired

TOPOGRAPHY = "x,z\n-1,10\n11,11\n23,10\n"


def pairs(files, tables):
    found = paired([*map(Path, files.split())], [*map(Path, tables.split())])
    return [" ".join(map(str, own)) for own in (*found.tables.values(), found.unused)]


@pytest.mark.parametrize(
    ("files", "tables", "of_each_and_unused"),
    [
        ("l1.dat l10.dat", "l10_topo.csv l1_topo.csv", ["l1_topo.csv", "l10_topo.csv", ""]),
        ("line1.dat line2.dat", "line10_topo.csv", ["", "", "line10_topo.csv"]),
        ("line1.dat line2.dat", "line1b_topo.csv", ["", "", "line1b_topo.csv"]),
        ("line1.dat line2.dat", "topo7.csv", ["", "", "topo7.csv"]),
        ("line1.dat line2.dat", "topo2.csv topo3.csv", ["", "topo2.csv", "topo3.csv"]),
        ("line1.dat line1_2.dat", "Topo-Line_01.csv", ["Topo-Line_01.csv", "", ""]),
        ("line1.dat line1_2.dat", "line1_2.csv", ["", "line1_2.csv", ""]),
        ("l1_dd.dat l1_ws.dat l2_dd.dat", "l1_topo.csv", ["l1_topo.csv", "l1_topo.csv", "", ""]),
        ("l1_dd.dat l2_dd.dat", "l3_topo.csv", ["", "", "l3_topo.csv"]),
        ("l1.dat l2.dat", "topo_2024.csv", ["topo_2024.csv", "topo_2024.csv", ""]),
        ("a.dat b.dat", "topo.csv elec.csv", ["topo.csv elec.csv", "topo.csv elec.csv", ""]),
        ("north.dat east.dat", "south_topo.csv", ["south_topo.csv", "south_topo.csv", ""]),
        ("a/l1.dat b/l1.dat", "b/gps/l1.csv a/gps/l1.csv", ["a/gps/l1.csv", "b/gps/l1.csv", ""]),
        ("a/l1.dat b/l1.dat", "l1_topo.csv", ["l1_topo.csv", "l1_topo.csv", ""]),
        ("a/x.dat b/y.dat", "a/topo.csv b/topo.csv", ["a/topo.csv", "b/topo.csv", ""]),
    ],
)
def test_tables_go_by_name(files, tables, of_each_and_unused):
    assert pairs(files, tables) == of_each_and_unused


@pytest.mark.parametrize("tables", ["a_topo.csv topo.csv", "north_topo.csv south_topo.csv"])
def test_tables_that_may_be_for_any_line_are_refused(tables):
    with pytest.raises(parinv.InputError, match=r"named after none.*data\.topography"):
        pairs("a.dat b.dat", tables)


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("a.dat b.1.dat", "a b.1"),
        ("a.dat a.sgt b.dat", "a_dat a_sgt b"),
        ("x/a.dat y/A.dat y/b.dat", "x_a y_A b"),
        ("x/in/a.dat y/in/a.dat y/in/a.sgt", "x_in_a_dat y_in_a_dat a_sgt"),
        ("a.dat x/../a.dat", "a"),
    ],
)
def test_each_file_has_a_name_of_its_own_in_any_order(files, names, tmp_path):
    paths = [tmp_path / name for name in files.split()]
    for step in (1, -1):
        assert [m.name for m in batch_of(paths[::step], {}).members] == names.split()[::step]


def test_names_that_differ_only_in_case_are_refused():
    with pytest.raises(parinv.InputError, match=r"would both become a\.zarr"):
        batch_of([Path("a.dat"), Path("A.dat")], {})


def test_a_member_gets_its_own_of_a_job(small_data, tmp_path):
    for name in ("a", "b"):
        shutil.copy(small_data, tmp_path / f"{name}.dat")
    (tmp_path / "ground.csv").write_text(TOPOGRAPHY)
    (job := tmp_path / "job.toml").write_text(
        "[data]\nfiles = ['a.dat', 'ground.csv']\ntopography = 'ground.csv'\n"
        "lines = [{file = 'b.dat', start = [0, 0], end = [0, 22]}]"
    )
    a, b = batch_of([job], {}).members
    assert (a.name, a.tables, a.keys["data.lines"]) == ("a", [], [])
    assert [Path(line["file"]).name for line in b.keys["data.lines"]] == ["b.dat"]
    assert parinv.check(a.paths, settings=a.keys).ground == pytest.approx([10.1, 11], abs=0.1)


def test_a_table_that_cannot_be_read_still_belongs_to_its_line(small_data, tmp_path):
    own, other = tmp_path / "small_topo.csv", tmp_path / "hill_with_topo.dat"
    members = batch_of([small_data, own, other], {}).members
    assert [(m.name, m.tables) for m in members] == [("small", [own]), ("hill_with_topo", [])]


def test_a_file_that_ends_after_its_electrodes_is_no_table_for_all(small_data, tmp_path):
    lines = small_data.read_text().splitlines()
    (cut := tmp_path / "cut.dat").write_text("\n".join(lines[:14]))
    members = batch_of([small_data, cut], {}).members
    assert [(m.name, m.tables) for m in members] == [("small", []), ("cut", [])]
