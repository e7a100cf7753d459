"""Every format of picks, stations and layers."""

import contextlib

import numpy as np
import pytest
from methods.earthquakes.samples import SAMPLES
from mutations import ENCODINGS, mutated
from support import field_file, read, written

import parinv


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_holds_the_same_catalogue(name, tmp_path):
    paths = written(tmp_path, *SAMPLES[name])
    for label, save in ENCODINGS.items():
        paths[0].write_bytes(save(SAMPLES[name][0]))
        catalogue = read(*paths[::-1])
        assert catalogue.format == name.split()[0], label
        assert catalogue.events[0].place == (-8.25, 47.5, -6000)
        assert catalogue.events[0].time == 1580785507.25
        assert [pick[1:5] for pick in catalogue.picks[1:3]] == [
            ("AB12", "S", 2.6, 0.25),
            ("CD", "P", 2, 1),
        ]
        assert catalogue.stations["AB12"] == pytest.approx((-8.25, 47.55, 400))
    if name == "velest":
        assert catalogue.layers.tolist() == [[-1000, 5000, 3000], [4000, 6000, 3000]]
    random, used = np.random.default_rng(0), []
    for _ in range(30):
        which = random.integers(len(paths))
        written(tmp_path, *SAMPLES[name])[which].write_bytes(mutated(SAMPLES[name][which], random))
        with contextlib.suppress(parinv.InputError):
            used.append(parinv.check(paths, settings={"earthquakes.nodes": 1000}).used)
    assert len(used) < 30 and set(used) == {4}


@pytest.mark.parametrize(
    ("files", "events", "picks", "stations", "first"),
    [
        ("hengill/CS_EQfile_merge_PS_Hengil.cnv hengill/CS_000.sta", 91, 5215, 73, ("OL26", 1.11)),
        (
            "hengill/CS_invertratio1_PS.cnv hengill/CS_invertratio1_PS.sta",
            91,
            5215,
            73,
            ("OL26", 1.13),
        ),
        (
            "hengill/CS_invertratio1_PS.EQKS hengill/CS_invertratio1_PS.STNS",
            91,
            5126,
            62,
            ("OL26", 1.13),
        ),
        ("italy/hypodd/italy.pha italy/hypodd/station.dat", 633, 18498, 60, ("CAMP", 5.5663)),
        ("italy/velest/italy.pha italy/velest/italy.sta", 638, 18634, 60, ("CAMP", 5.57)),
        ("italy/velest/final.CNV italy/velest/sta.COR", 638, 17996, 60, ("CAMP", 5.61)),
        ("calaveras/Calaveras.pha calaveras/station.dat", 308, 13769, 1961, ("NCCCO", 1.73)),
        ("small/obspyck_20141020150701.cnv", 1, 8, 0, ("UH1", 1.52)),
        ("small/obspyck_20141020150701.xml", 1, 8, 0, ("UH1", 1.518)),
        ("small/select.out", 50, 443, 0, None),
    ],
)
def test_real_catalogues(files, events, picks, stations, first):
    catalogue = read(*(field_file(f"quake/{name}") for name in files.split()))
    assert (len(catalogue.events), len(catalogue.picks), len(catalogue.stations)) == (
        events,
        picks,
        stations,
    )
    if first:
        assert catalogue.picks[0].station == first[0]
        assert catalogue.picks[0].time == pytest.approx(first[1], abs=1e-3)


def test_a_guessed_code_page_is_said(tmp_path):
    for name, text in zip("ab", SAMPLES["csv"], strict=True):
        (tmp_path / name).write_text(text.replace("CD", "HÖFN"), "cp1252")
    catalogue = read(tmp_path / "a", tmp_path / "b")
    assert "HÖFN" in catalogue.stations and "Windows-1252: a, b" in catalogue.notes[-1]
