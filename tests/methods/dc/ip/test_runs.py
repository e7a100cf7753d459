"""Runs with IP, from the file to the exports."""

import numpy as np
import pytest
from methods.dc.ip.polarized import JOB, VALUES, decays, headed
from support import JOBS, cli, field_file, flags, read, written

import parinv
from parinv.store.result import Result


def table(ip_store, folder, **options):
    return np.genfromtxt(
        parinv.export(ip_store, folder / "a.csv", **options), delimiter=",", names=True
    )


def within(cells, x, z):
    return cells[
        (cells["x"] > x[0]) & (cells["x"] < x[1]) & (cells["z"] > z[0]) & (cells["z"] < z[1])
    ]


def test_the_example_finds_the_chargeable_body_and_not_the_resistive(tmp_path):
    found = parinv.run(JOBS / "dc_ip.toml", tmp_path / "a.zarr", quiet=True)
    assert [(p["name"], p["status"]) for p in found.parts] == [
        ("dc", "converged"),
        ("ip", "converged"),
    ]
    assert found.chi2 == found.parts[0]["chi2"] and not found.warnings
    cells = table(tmp_path / "a.zarr", tmp_path)
    assert cells.dtype.names[-2:] == ("chargeability", "resolved_chargeability")
    body, other = (within(cells, x, (-13, -7))["chargeability"] for x in ((58, 77), (123, 142)))
    assert np.median(body) == pytest.approx(50, rel=0.2) and other.max() < 5
    assert cells["chargeability"].min() >= 0


@pytest.mark.parametrize(("quantity", "unit"), [("chargeability", "mV/V"), ("phase", "mrad")])
def test_a_large_value_needs_the_nonlinear_form(tmp_path, quantity, unit):
    text = JOB.replace("chargeability = 40", "chargeability = 700").replace("mV/V", unit)
    text = text.replace("[8, 14], z = [-4, -1.5]", "[-99, 99], z = [-99, -1.5]")
    text = text.replace("chargeability", quantity).replace("value = 10", "value = 50")
    (job := tmp_path / "job.toml").write_text(text)
    found = parinv.run(job, tmp_path / "a.zarr", quiet=True)
    layer = within(table(tmp_path / "a.zarr", tmp_path), (6, 16), (-4.5, -2.5))[quantity]
    assert found.parts[1]["status"] == "converged" and layer.max() < 1000
    assert np.median(layer) == pytest.approx(700, rel=0.1)


def test_ip_leaves_the_resistivity_as_it_is(ip_data, ip_store, tmp_path):
    alone = parinv.run(ip_data, tmp_path / "a.zarr", settings={"ip.enabled": False}, quiet=True)
    assert alone.parts == [] and "chargeability" not in alone.model
    assert alone.model.resistivity.equals(parinv.show(ip_store).model.resistivity)
    assert parinv.open_store(ip_store)["model"].chargeability.attrs["units"] == "mV/V"


def test_exports_and_reports_have_it(command, ip_data, ip_store, tmp_path):
    rows = table(ip_store, tmp_path, what="data")
    assert rows["ip_observed"] == pytest.approx(read(ip_data).ip["ip"][rows["reading"].astype(int)])
    misfit = np.mean(((rows["ip_predicted"] - rows["ip_observed"]) / rows["ip_error"]) ** 2)
    assert misfit == pytest.approx(parinv.show(ip_store).parts[1]["chi2"])
    assert "chargeability" in table(ip_store, tmp_path, spacing=1).dtype.names
    assert b"chargeability" in parinv.export(ip_store, tmp_path / "a.vtu").read_bytes()
    assert parinv.export(ip_store, tmp_path / "a.grd", column="chargeability").exists()
    page = parinv.report(ip_store, tmp_path / "a.html").read_text()
    assert "<h2>Chargeability</h2>" in page and "Observed and predicted data (IP inversion)" in page
    (logs := tmp_path / "logs.csv").write_text("x,from,to,chargeability\n11,1,3,35\n")
    words = "--panel", "chargeability", "--range", 0, 55, "--logs", logs, "-o", tmp_path / "a.svg"
    assert command("report", ip_store, *words)[0] == 0
    assert "Chargeability (mV/V)" in (tmp_path / "a.svg").read_text()
    assert "part ip       converged" in command("show", ip_store)[1]


def test_check_draws_the_pseudosection_and_the_decays(tmp_path):
    parinv.check(written(tmp_path, headed(*decays())), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    assert "<h2>Apparent chargeability</h2>" in page and "<h2>Decay curves</h2>" in page


@pytest.mark.parametrize(
    "optimizer",
    [
        *("gauss-newton", "lmqnb", "l-bfgs-b", "conjugate-gradients"),
        *("steepest-descent", "class-by-class", "landweber"),
    ],
)
def test_every_optimizer_inverts_it(ip_data, tmp_path, optimizer):
    settings = {"inversion.optimizer": optimizer, "inversion.max_iterations": 25}
    parinv.run(ip_data, tmp_path / "a.zarr", settings=settings, quiet=True)
    part = Result.open(tmp_path / "a.zarr").parts["ip"]
    chi2, values = part.group("history").chi2.values, part.model.chargeability.values
    assert chi2[-1] < 0.25 * chi2[0] and values.min() >= 0
    assert 7 < part.mesh.centres[values.argmax(), 0] < 15


def test_wild_readings_are_outliers_of_the_ip_alone(tmp_path):
    wild = VALUES + np.isin(np.arange(len(VALUES)), [7, 20]) * 25
    paths = written(tmp_path, headed(["ip (mV/V)"], [wild]))
    found = parinv.run(paths, tmp_path / "a.zarr", quiet=True)
    rows = table(tmp_path / "a.zarr", tmp_path, what="data")
    assert sorted(rows["reading"][rows["ip_outlier"] == 1]) == [7, 20] and found.outliers == 0


@pytest.mark.parametrize(
    ("ranks", "settings"),
    [
        (3, {"ip.form": "nonlinear"}),
        (2, {"ip.form": "nonlinear", "ip.unit": "mrad", "solver.team": 2}),
    ],
)
def test_ranks_do_not_change_it(ip_data, tmp_path, ranks, settings):
    """The first readings have no IP, so that one rank has none."""
    lines = ip_data.read_text().splitlines()
    first = next(n for n, line in enumerate(lines) if line.startswith("# a b m n")) + 1
    for n in range(first, first + 16):
        lines[n] = "\t".join([*lines[n].split()[:-2], "nan", "nan"])
    paths = written(tmp_path, "\n".join(lines))
    one = parinv.run(paths, tmp_path / "one.zarr", settings=settings, quiet=True)
    done = cli("run", *paths, "-o", tmp_path / "more.zarr", *flags(settings), ranks=ranks)
    assert done.returncode == 0, done.stderr
    more = parinv.show(tmp_path / "more.zarr")
    name = "phase" if "ip.unit" in settings else "chargeability"
    assert more.parts[1]["used"] == one.used - 16
    assert more.model[name].values == pytest.approx(one.model[name].values, abs=1e-4, nan_ok=True)


def test_century_is_as_ubc_found_it(tmp_path):
    files = [field_file(f"ert/ubc/century_46800E_{kind}.obs") for kind in ("ip", "dc")]
    assert parinv.run(files, tmp_path / "a.zarr", quiet=True).parts[1]["chi2"] <= 1.1
    cells = table(tmp_path / "a.zarr", tmp_path, spacing=12.5)
    boxes = [((26900, 27250), (-250, -100)), ((27550, 28150), (-325, -175))]
    boxes += [((26100, 26400), (-250, -50))]
    *bodies, west = (np.median(within(cells, *box)["chargeability"]) for box in boxes)
    assert bodies == pytest.approx([18.8, 18.1], rel=0.25) and west < 5


def test_spectra_give_the_phase_near_one_hertz(tmp_path):
    files = [field_file(f"ip/campemoor/campemoorC.{end}") for end in ("shm", "rhoa", "phia")]
    found = parinv.run(files, tmp_path / "a.zarr", settings={"ip.frequency": 10}, quiet=True)
    assert float(found.model.phase.median()) == pytest.approx(14.6, abs=1.5)
