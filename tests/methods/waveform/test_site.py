"""From the dispersion of surface waves to layers, Q, Vs30 and the start of a section."""

from dataclasses import replace

import numpy as np
import pytest
from hammer import SITE, as_segy, chosen, layers, traces
from support import ROOT, cli, field_file, last_model

import parinv
from parinv.job.inputs import read_inputs
from parinv.methods.waveform import judging, meshing
from parinv.methods.waveform.choices import choices


def case(name):
    path = ROOT.parent / "shared" / "cases" / name
    if not path.exists():
        pytest.skip("the shared cases are not part of the repository")
    return path


def chosen_from(*paths):
    read = read_inputs(paths, {})
    return choices(read.job, read.survey)


@pytest.fixture(scope="module")
def plain():
    gains = np.exp(np.random.default_rng(2).normal(0, 0.3, 16))
    return chosen(traces(gains=gains, shots=(-2, 17))), gains


def test_layers_q_and_gains(plain):
    own, gains = plain
    found = own.site.layers
    assert found.tops == pytest.approx(SITE.tops, rel=0.05)
    assert found.vs == pytest.approx(SITE.vs, rel=0.03) and found.q == pytest.approx(20, rel=0.15)
    assert np.std(own.site.gains - np.log(gains)) < 0.05


@pytest.mark.parametrize(
    "site",
    [layers([0, 5], [180, 1300], vp=[400, 2600]), layers([0, 2, 6], [280, 160, 380])],
    ids=["on rock", "higher modes under a crust"],
)
def test_ground_that_a_fit_of_the_fundamental_mode_misses(site):
    found = chosen(traces(site, count=24, peak=25)).site
    depths = np.array([0, 2, 5, 7, 12.0])
    assert found.layers.between(depths)[1] == pytest.approx(site.between(depths)[1], rel=0.15)


def test_aliased_waves_are_followed():
    ridge = chosen(traces(layers([0], [163], 60), spacing=5, count=12, peak=25)).ridge
    short = ridge.lengths < 10
    assert ridge.lengths.min() < 4 and ridge.speeds[short] == pytest.approx(152, rel=0.03)
    assert "5 m apart alias these waves above 15." in ridge.describe()


def test_picks_set_the_start_of_vp():
    x = np.arange(2, 40.0, 2)
    times = np.minimum(x / 400, x / 1500 + 8 * np.sqrt(400.0**-2 - 1500.0**-2))
    own = chosen(traces(replace(SITE, vp=np.array([400, 1500.0]))), np.column_stack([x, times]))
    start = meshing.start_layers(own).between(np.array([0, 3, 5, 8.0]))[:, ::2]
    assert start == pytest.approx(np.array([[400, 1500], [180, 300]]), rel=0.05)


def test_other_layers_that_fit_as_well_are_named(plain):
    site = plain[0].site
    assert len(judging.conclusions(site, site.layers)) == 1
    doubtful = replace(site, rivals=[layers([0, 4, 8], [180, 300, 900])])
    assert "4 m of 300 m/s over 900 m/s fits as well" in judging.conclusions(doubtful, SITE)[1]


def test_a_start_that_would_skip_a_cycle_is_warned_of():
    def warnings(vs):
        own = chosen(traces(), vs=vs, start="uniform", frequencies=[20, 25])
        return " ".join(judging.of_start(own, meshing.start_layers(own)))

    assert "may skip a cycle" in warnings(500) and not warnings(240)


def test_a_guessed_acoustic_start_is_warned_of():
    own = chosen(traces(), physics="acoustic", free_surface=False)
    (warning,) = judging.of_start(own, meshing.start_layers(own))
    assert "knows of no water or layers" in warning


def test_vs30_on_two_ranks_and_resumed(tmp_path, command):
    deep = layers([0, 6, 18], [200, 320, 500], 30)
    path = as_segy(tmp_path / "a.sgy", traces(deep, spacing=4, count=24, peak=10))
    keys = "--set=waveform.structure=1d", "--set=data.error=0.1%", "-o", tmp_path / "a.zarr"
    assert "after 1 iteration" in command("run", path, *keys, "--set=inversion.max_iterations=1")[2]
    first = last_model(tmp_path / "a.zarr")
    done = cli("run", path, *keys, "--set=inversion.max_iterations=2", "--resume", ranks=2)
    found = parinv.open_store(tmp_path / "a.zarr").load()
    assert np.array_equal(found["model"].vs[1], first), done.stderr
    assert found["history"].chi2[-1] < found["history"].chi2[1] < found["history"].chi2[0]
    assert found["results"].mean_vs.item() == pytest.approx(deep.mean_vs(30), rel=0.04)
    assert parinv.show(tmp_path / "a.zarr").conclusions[0].startswith("Vs30 is 3")


def test_keys_of_a_section_have_no_effect_in_1d():
    own = chosen(traces(), structure="1d", tied=False, q=20)
    read = replace(read_inputs([ROOT / "jobs/waveform.toml"], {}), survey=own.records)
    warnings = replace(read, job=replace(own.job, method="waveform")).set_up().warnings
    assert warnings == ["waveform.tied has no effect on a 1D model: leave it out."]


@pytest.mark.parametrize(
    ("name", "vs", "aliased"),
    [
        ("seismic_mt/wave_start_speed_aliased/shot.sgy", 163, True),
        ("formats/segy_three_components.sgy", 326, False),
    ],
)
def test_the_shared_starts(name, vs, aliased):
    own = chosen_from(case(name))
    assert meshing.start_layers(own).vs == pytest.approx([vs], rel=0.05)
    assert ("above 15 Hz" in own.ridge.describe()) == aliased


def test_the_shared_layered_site(tmp_path):
    spectra, store = case("seismic_mt/wave_layered_site/spectra.csv"), tmp_path / "a.zarr"
    parinv.run(spectra, store, settings={"appraisal.measures": []}, quiet=True)
    depth, vs = -parinv.open_store(store)["mesh"].z.values, last_model(store, "vs")
    assert vs[depth < 4] == pytest.approx(160, rel=0.1)
    assert vs[(depth > 5) & (depth < 8)] == pytest.approx(400, rel=0.15)
    assert last_model(store, "density") == pytest.approx(2100, abs=600)


def test_the_layers_of_wghs_have_the_published_curve():
    curve = np.loadtxt(field_file("waveform/wghs/nz_wghs_rayleigh_0.txt"))
    frequencies, slowness = curve[(curve[:, 0] > 12) & (curve[:, 0] < 40), :2].T
    found = chosen_from(field_file("waveform/wghs")).site.layers
    assert found.rayleigh_speeds(frequencies) == pytest.approx(1 / slowness, rel=0.03)
