"""Exports and reports of a joint store."""

import numpy as np
import pandas as pd
import pytest

import parinv
from parinv.errors import InputError
from parinv.figures.look import Look
from parinv.post.joint import table_of_sets
from parinv.post.joint_report import JointReport
from parinv.post.panels import pictures_of
from parinv.store.result import Result


def drawn(result, **look):
    return JointReport(pictures_of(result, Look(**look), moving=False))


@pytest.fixture
def result(joint_store):
    return Result.open(joint_store, with_dask=False)


@pytest.mark.parametrize("what", ["data", "sensors"])
def test_a_table_has_both_sets(joint_store, tmp_path, what):
    both = pd.read_csv(parinv.export(joint_store, tmp_path / "both.csv", what=what))
    assert list(both["set"].unique()) == ["dc", "traveltime"]
    for name, rows in both.groupby("set"):
        own = pd.read_csv(
            parinv.export(joint_store / "members" / name, tmp_path / "a.csv", what=what)
        )
        own = own.drop(columns="row", errors="ignore")
        pd.testing.assert_frame_equal(
            rows[list(own)].reset_index(drop=True), own, check_dtype=False
        )
    assert what != "data" or both.unit.iloc[-1] == "s" != both.unit.iloc[0]


def test_the_cells_have_all_four_models(joint_store, tmp_path):
    columns = pd.read_csv(parinv.export(joint_store, tmp_path / "a.csv"))
    names = {"resistivity", "velocity", "resistivity_alone", "velocity_alone"}
    assert names <= {*columns} and names <= {*parinv.show(joint_store).model}


def test_the_report(result):
    whole = drawn(result, range=(30, 500)).whole()
    resistivity, velocity, crossplot = (panel.charts for panel in whole.leading)
    assert resistivity[0].scale.high == 500 < velocity[0].scale.high
    assert [chart.title for chart in crossplot] == ["Joint", "Each alone"]
    keys = [panel.key for panel in whole.panels]
    assert keys.count("data") == keys.count("alone") == 2
    assert whole.panels[keys.index("alone")].charts[0].scale == resistivity[0].scale
    assert {"Resistivity data: Readings used", "Velocity data: Readings used"} <= {
        what for _, what in whole.figures
    }


def test_the_crossplot_has_the_cells_that_both_resolve(result):
    dots = drawn(result).chosen("crossplot")[0].charts[0].layers[0]
    values = result.cell_values()
    seen = result.mesh.core & (values["resolved"] >= 0.5) & (values["resolved_velocity"] >= 0.5)
    np.testing.assert_array_equal(dots.x, values["resistivity"].values[seen])
    np.testing.assert_array_equal(dots.y, values["velocity"].values[seen])
    np.testing.assert_allclose(dots.values, -result.mesh.centres[seen, 1])


def test_panels_of_one_set(joint_store, result, tmp_path):
    assert [len(drawn(result).chosen(key)) for key in ("data", "dc_data", "resolved")] == [2, 1, 2]
    assert (
        "Each alone"
        in parinv.report(joint_store, tmp_path / "a.svg", panel="crossplot").read_text()
    )
    with pytest.raises(InputError, match="--frame needs a series"):
        parinv.report(joint_store, tmp_path / "a.svg", frame=0)


def test_a_run_that_has_not_ended(result):
    waiting = [entry | {"status": "waiting"} for entry in result.attributes["members"]]
    result.tree.attrs |= {"status": "interrupted", "members": waiting}
    whole = drawn(result).whole()
    assert whole.mood == "doubtful" and "not its final model" in whole.verdict
    assert [panel.key for panel in whole.panels] == ["fit", "alone", "alone"]
    with pytest.raises(InputError, match="written when it ends"):
        table_of_sets(result, lambda own: own.data)
