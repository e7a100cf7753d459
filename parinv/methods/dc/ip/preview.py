"""The IP of a survey before any run: its pseudosection, decays or spectra, and errors."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.figures.charts import BLACK, GREY, PALETTE, Axis, Chart, Layer, Lines, Panel
from parinv.figures.colours import colour_scale
from parinv.figures.dropped import Dropped
from parinv.figures.plots import Plot, spaced, taken
from parinv.figures.reciprocals import reciprocal_panel
from parinv.methods.dc.ip.header import COLOURS
from parinv.methods.dc.ip.selection import NOT_DECAYING
from parinv.methods.dc.ip.setup import Polarization, polarization
from parinv.methods.dc.ip.units import Unusable
from parinv.methods.dc.pseudosections import Readings, with_maps
from parinv.methods.dc.quality import MERGED
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.sorting import Sorted

_CURVES = 120  # of each kind


def panels(job: DCJob, found: Sorted, every: Readings, rows: Ints) -> list[Panel]:
    """`rows` are the readings that stand for the resistivity data. IP that a run would leave out
    is drawn as the file has it, since that may show why."""
    try:
        ip = polarization(job, found, rows)
    except Unusable:
        return _as_in_the_file(found, every.taking(rows))
    main, unit = ip.main, ip.found.unit
    label = f"Apparent {ip.found.quantity} ({unit})"
    caption = "The IP that a run would use."
    drawn = _section(every.taking(rows[main.rows]), main.values, main.errors, label, caption)
    reasons = np.where(ip.of.datum < 0, "", main.dropped.reasons)
    reasons[reasons == MERGED] = ""
    dropped = Dropped(reasons, {**every.readout, label: main.in_file})
    chart = dropped.chart(every.plot(), ip.of.datum >= 0)
    left_out = dropped.panels([chart], of="IP")
    return [*drawn, *_curves(ip), *_reciprocals(ip, every), *left_out]


def _as_in_the_file(found: Sorted, used: Readings) -> list[Panel]:
    columns = found.screening.survey.ip
    values = columns.get("ip", next(iter(columns.values())))[used.numbers]
    if not np.nan_to_num(values).any():
        return []
    known, caption = np.isfinite(values), "A run would not invert these values."
    return _section(used.taking(known), values[known], None, "IP, as in the file", caption)


def _section(
    used: Readings, values: Floats, errors: Floats | None, label: str, caption: str
) -> list[Panel]:
    drawn, thinning = used.thinned()
    used, title = used.taking(drawn), label.partition(" (")[0]
    # A tenth of the values may be wild where the signal is weak.
    scale = colour_scale(values.clip(*np.percentile(values, [4, 96])), False, label, COLOURS)

    def charts(plot: Plot, rows: Ints) -> list[Chart]:
        told = plot if errors is None else plot.reading_out({"Error": errors[drawn][rows]})
        return [told.chart(values[drawn][rows], scale, "Observed")]

    whole = charts(used.plot(), np.arange(len(drawn)))
    if errors is not None and errors.max() > 1.2 * errors.min():
        of_errors = colour_scale(errors, True, f"Error{label.removeprefix(title)}", "magma_r")
        whole.append(used.plot().chart(errors[drawn], of_errors, "Errors that a run would assume"))
    panel = Panel("ip", title, whole, 1, 2.6, f"{caption} {used.caption}{thinning}")
    first, *others = with_maps(panel, used, charts, thinning.strip())
    return [first, *(replace(p, key="ip_readings", title=f"{p.title} (IP)") for p in others)]


def _curves(ip: Polarization) -> list[Panel]:
    found, reasons = ip.found, ip.main.dropped.reasons
    if len(found.numbers) < 2:
        return []
    places, in_time = np.array(found.numbers) - 1, found.quantity == "chargeability"
    across, x = Axis("Window" if in_time else "Column", whole=True), places + 1.0
    if in_time and (edges := found.header.edges) is not None:
        across, x = Axis("Time after the current is cut (ms)"), (edges[1:] + edges[:-1])[places] / 2
    elif not in_time and found.header.frequencies:
        across, x = Axis("Frequency (Hz)", log=True), np.array(found.header.frequencies)[places]
    used = found.windows[np.isin(reasons, ["", MERGED])]
    kinds = [(used, GREY, "Used"), (found.windows[reasons == NOT_DECAYING], PALETTE[1], "Dropped")]
    layers: list[Layer] = []
    for curves, colour, name in kinds:
        if len(some := curves[spaced(len(curves), _CURVES)]):
            y = np.pad(some, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
            along = np.tile(np.r_[x, np.nan], len(some))
            layers.append(
                Lines(along, y, colour, 0.6, label=f"{name} ({len(curves)})", opacity=0.5)
            )
    layers.append(
        Lines(
            x, np.ma.median(np.ma.masked_invalid(used), 0).filled(np.nan), BLACK, 2, label="Median"
        )
    )
    low, high = np.nanpercentile(used, [2, 98])
    margin = 0.3 * (high - low) or 1.0
    up = Axis(f"Apparent {found.quantity} ({found.unit})", limits=(low - margin, high + margin))
    title = "Decay curves" if in_time else "Phase spectra"
    caption = f"Up to {_CURVES} curves of each kind are drawn."
    caption += " A curve is dropped if it ends no nearer to zero than it begins." * in_time
    return [Panel("ip_curves", title, [Chart(across, up, layers)], 1, 2.8, caption)]


def _reciprocals(ip: Polarization, every: Readings) -> list[Panel]:
    main = ip.main
    first, others = (np.flatnonzero(main.dropped.reasons == why) for why in ("", MERGED))
    if not len(others):
        return []
    datum, standing = ip.of.datum[others], np.zeros(len(ip.of.sizes), int)
    standing[ip.of.datum[first]] = first
    differences = main.in_file[standing[datum]] - main.in_file[others]
    errors = main.errors[np.searchsorted(main.rows, datum)]
    readout = {**taken(every.readout, standing[datum]), "Other reading": others + 1}
    across = Axis("Resistance (ohm)", log=True)
    panel = reciprocal_panel(
        across, ip.of.sizes[datum], differences, ip.found.unit, errors, readout
    )
    caption = f"Of the IP, with repeats counted as reciprocals: i{panel.caption[1:]}"
    return [replace(panel, key="ip_reciprocals", title=f"{panel.title} of the IP", caption=caption)]
