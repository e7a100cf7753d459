"""Time-lapse runs."""

import shutil

import monitoring
import numpy as np
import pandas as pd
import pytest
import two_surveys
import xarray as xr
from methods.dc.surveys import dipoles, line, resistances, rows
from support import cli, field_file

import parinv
from parinv.errors import InputError
from parinv.pipeline.series import smoothing
from parinv.store.result import Result

POINTS, ABMN = line(), dipoles(levels=5)


def run(files, store, **keys):
    options = {name: keys.pop(name) for name in ("resume", "overwrite") if name in keys}
    settings = {key.replace("__", "."): value for key, value in keys.items()}
    settings |= {"time_lapse.enabled": True}
    return parinv.run(files, store, settings=settings, quiet=True, **options)


def ratios(store):
    return parinv.open_store(store)["series"].ratio.values


def body_of(store):
    model = parinv.open_store(store)["model"]
    return ((abs(model.x - 11) < 2) & (abs(model.z + 2.5) < 1)).values


def layers(path, upper=100, lower=30, factors=1, kept=slice(None)):
    values = factors * resistances(POINTS, ABMN, upper, lower)
    path.write_text(rows("ax,bx,mx,nx,r", np.column_stack([POINTS[ABMN, 0], values])[kept]))
    return path


def ledger_of(store, frame):
    return (store / "members" / frame.name / "iteration" / "ledger").read_bytes()


def test_the_store_has_every_frame(series_store, series_data):
    summary = parinv.show(series_store)
    assert [part["name"] for part in summary.parts] == [path.name for path in series_data]
    assert {summary.status, *(part["status"] for part in summary.parts)} == {"converged"}
    assert not summary.warnings
    series = xr.open_datatree(series_store, engine="zarr")["series"]
    assert series.resistivity.dims == series.chargeability.dims == ("frame", "cell")
    assert series.date.values.tolist() == list(monitoring.BODY)
    body = body_of(series_store)
    assert np.median(series.ratio[:, body], axis=1) == pytest.approx([1, 2 / 3, 1 / 3], rel=0.2)
    first, same, more = np.median(series.chargeability[:, body], axis=1)
    assert same == pytest.approx(first, rel=0.1) and more > 1.3 * first


def test_identical_frames_have_a_ratio_of_one(series_data, tmp_path):
    found = run([series_data[0]] * 2, tmp_path / "a.zarr")
    assert found.status == "converged" and len({part["name"] for part in found.parts}) == 2
    series = parinv.open_store(tmp_path / "a.zarr")["series"]
    assert (series.ratio == 1).all() and (series.chargeability[0] == series.chargeability[1]).all()


def test_errors_that_frames_share_cancel(tmp_path):
    """A ground that doubles everywhere doubles each reading, however wrong that was."""
    factors = 1 + 0.03 * np.random.default_rng(0).standard_normal(len(ABMN))
    files = [layers(tmp_path / f"{n}.csv", 100 * n, 30 * n, factors) for n in (1, 2)]
    files.append(layers(tmp_path / "lacking.csv", 200, 60, factors, (ABMN != 5).all(axis=1)))
    found = run(files, store := tmp_path / "a.zarr")
    model = parinv.open_store(store)["model"]
    seen = ((model.x > 4) & (model.x < POINTS[-1, 0] - 4) & (model.z > -2)).values
    np.testing.assert_allclose(ratios(store)[1:, seen], 2, rtol=0.1)
    assert found.parts[2]["used"] == (ABMN != 5).all(axis=1).sum() < found.parts[1]["used"]


def test_a_bad_reading_in_one_frame_is_no_change(tmp_path):
    factors = np.where(np.arange(len(ABMN)) == 20, 3, 1)
    files = [layers(tmp_path / "a.csv"), layers(tmp_path / "b.csv", factors=factors)]
    run(files, store := tmp_path / "a.zarr")
    np.testing.assert_allclose(ratios(store), 1, atol=0.03)
    assert parinv.show(store / "members" / "b.csv").outliers == 1


@pytest.mark.parametrize("given", ["all", "new"])
def test_resume_adds_frames_and_leaves_the_old(series_data, series_store, tmp_path, given):
    run(series_data[:2], store := tmp_path / "a.zarr")
    before = ledger_of(store, series_data[1])
    parinv.run(series_data[0 if given == "all" else 2 :], store, resume=True, quiet=True)
    assert ledger_of(store, series_data[1]) == before
    np.testing.assert_allclose(ratios(store), ratios(series_store), rtol=1e-6)


def test_a_stopped_series_goes_on(series_data, series_store, tmp_path):
    found = run(series_data, store := tmp_path / "a.zarr", solver__wall_time=1e-3)
    for _ in range(60):
        if found.status != "interrupted":
            break
        found = parinv.run([], store, resume=True, quiet=True)
    assert found.status == "converged"
    np.testing.assert_allclose(ratios(store), ratios(series_store), rtol=1e-6)


def test_damage_in_a_frame_is_named_and_mended(series_data, series_store, tmp_path, command):
    store = shutil.copytree(series_store, tmp_path / "a.zarr")
    lost = f"members/{series_data[2].name}/parts/ip/model/chargeability/c.1.0"
    (store / lost).unlink()
    code, out, _ = command("verify", store)
    assert code == 2 and f"{lost} is missing" in out
    before = ledger_of(store, series_data[1])
    assert command("run", "--resume", "-o", store)[0] == command("verify", store)[0] == 0
    assert ledger_of(store, series_data[1]) == before


@pytest.mark.parametrize(("ranks", "flags"), [(3, []), (2, ["--set=solver.team=2"])])
def test_ranks_change_nothing(series_data, series_store, tmp_path, ranks, flags):
    """They take whole frames, or share each if they are to be a team."""
    store = tmp_path / "a.zarr"
    done = cli("run", *series_data, "--time-lapse", "-o", store, *flags, ranks=ranks)
    assert done.returncode == 0 and done.stderr.count("\nFrame ") == 2, done.stderr
    assert parinv.show(store / "members" / series_data[1].name).ranks == (2 if flags else 1)
    ours, theirs = (parinv.open_store(path)["series"] for path in (store, series_store))
    np.testing.assert_allclose(ours.ratio, theirs.ratio, rtol=1e-4)
    np.testing.assert_allclose(ours.chargeability, theirs.chargeability, atol=0.01)


def test_frames_that_fail_stop_no_other(series_data, joint_data, tmp_path, command):
    cut = tmp_path / "cut.dat"
    cut.write_text("".join(series_data[1].read_text().splitlines(True)[:14]))
    files, store = [series_data[0], cut, joint_data[1], series_data[2]], tmp_path / "a.zarr"
    code, _, err = command("run", *files, "--time-lapse", "-o", store, "--set=ip.enabled=false")
    assert code == 2 and "the frames cut.dat and line.sgt failed" in err.splitlines()[-1]
    assert "holds traveltime data" in err
    assert [p["status"] for p in parinv.show(store).parts][1:] == ["failed", "failed", "converged"]
    assert np.isnan(ratios(store)).all(axis=1).tolist() == [False, True, True, False]
    # Without them the series is whole, and its last frame is not done again.
    before = ledger_of(store, files[3])
    assert command("run", files[0], files[3], "--resume", "-o", store)[0] == 0
    assert len(parinv.show(store).parts) == 2 and ledger_of(store, files[3]) == before


def test_check_tells_of_all_frames(series_data, joint_data):
    found = parinv.check([*series_data, joint_data[1]], settings={"time_lapse.enabled": True})
    assert "Series: 4 frames" in found.notes[1] and found.useful_ranks >= 3
    assert any("Frame 3" in text and "holds traveltime" in text for text in found.warnings)


def test_a_single_run_removes_the_frames_of_the_one_it_replaces(series_store, small_data, tmp_path):
    store = shutil.copytree(series_store, tmp_path / "a.zarr")
    assert not parinv.run(small_data, store, overwrite=True, quiet=True).parts
    assert not {"members", "series", "parts"} & {path.name for path in store.iterdir()}


def test_smoothing_in_time_calms_noise(tmp_path):
    random = np.random.default_rng(1)
    files = [
        layers(tmp_path / f"{n}.csv", 100 + 10 * n, 30, 1 + 0.02 * random.normal(size=len(ABMN)))
        for n in range(5)
    ]
    flicker = []
    for weight in (0, 1):
        store = tmp_path / f"{weight}.zarr"
        keys = {"time_lapse__smoothing": weight, "regularization__measure": "l2"}
        assert run(files, store, **keys).status == "converged"
        flicker.append(np.std(np.diff(np.log(ratios(store)), 2, axis=0)))
    assert flicker[1] < 0.7 * flicker[0]
    before = ledger_of(store, files[2])
    parinv.run([], store, resume=True, quiet=True)
    assert ledger_of(store, files[2]) == before


def test_a_reference_is_the_least_of_the_terms_in_time():
    weights = smoothing.links(
        [0, 1, 2, 3], ["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-07"], 2
    )
    assert weights == pytest.approx([2, 2, 0.5])
    models = {n: {"": np.array([value])} for n, value in enumerate([1.0, 4.0, 0.0, 8.0])}
    found = smoothing.references(2, [0, 1, 2, 3], weights, models.get)[""]
    assert found == pytest.approx((1 * 1 + 2 * 4 + 0.5 * 8) / 3.5)


@pytest.mark.parametrize(
    "keys", [{"inversion__optimizer": "gauss-newton"}, {"time_lapse__error": "1%"}]
)
def test_other_choices_find_the_change_too(series_data, tmp_path, keys):
    found = run(series_data[::2], store := tmp_path / "a.zarr", ip__enabled=False, **keys)
    assert found.status == "converged"
    assert np.median(ratios(store)[1, body_of(store)]) == pytest.approx(1 / 3, rel=0.35)


def test_picks(tmp_path):
    shots = [{"start": [-2, 0], "end": [32, 0], "count": 6}]
    files = [
        two_surveys.simulated(
            tmp_path / f"{speed}.sgt", "traveltime", **two_surveys.earth(speed, 2000), shots=shots
        )
        for speed in (600, 660)
    ]
    run(files, store := tmp_path / "a.zarr")
    cells = pd.read_csv(parinv.export(store, tmp_path / "a.csv"))
    assert cells.ratio[cells.z > -1].median() == pytest.approx(1.1, abs=0.03)
    assert cells.ratio[cells.z < -6].median() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"joint__enabled": True}, "exclude each other"),
        ({"time_lapse__dates": ["2024-01-01"]}, "time_lapse.dates"),
        ({"time_lapse__error": "1ms"}, "per cent or in ohm"),
        ({"data__files": ["gone.dat"]}, "no such file"),
    ],
)
def test_refusals_come_before_any_work(series_data, tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        run(series_data, tmp_path / "a.zarr", **keys)
    assert not (tmp_path / "a.zarr").exists()


def test_mulda_dries_at_the_top_in_summer(tmp_path):
    days = "05-09", "06-24", "12-02"
    files = [field_file(f"timelapse/mulda/MuldaA-2008-{day}.data") for day in days]
    found = run(files, store := tmp_path / "a.zarr", appraisal__measures=[])
    assert found.status == "converged"
    # The sign of the last file's IP is another, which must not make it a chargeability.
    assert found.parts[2]["parts"][0]["status"] == "converged"
    x, depth = Result.open(store).mesh.nominal_centres.T
    for low, high, wanted, within in ((0, 0.5, [1.83, 1.03], 0.15), (2, 4, [1, 1], 0.1)):
        band = (x > 5) & (x < 43) & (depth > low) & (depth < high)
        assert np.median(ratios(store)[1:, band], axis=1) == pytest.approx(wanted, rel=within)
