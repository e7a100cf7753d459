"""Charts as JSON for a page. Equal arrays, such as the cells of all iterations, are kept once."""

import base64
import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from parinv.figures import outliers
from parinv.figures.charts import Cells, Chart, Image, Layer, Outliers, Panel, Scale, Step
from parinv.figures.colours import PALEST


class Encoder:
    def __init__(self) -> None:
        self._numbers: dict[tuple[str, float, bytes], int] = {}
        self._colours: dict[str, str] = {}

    @property
    def shared(self) -> dict[str, Any]:
        """What all that was encoded refers to."""
        arrays = [(kind, offset, _text(content)) for kind, offset, content in self._numbers]
        marks = {"palest": PALEST, "outlier": outliers.COLOUR}
        return {"arrays": arrays, "colours": self._colours, **marks}

    def panel(self, panel: Panel) -> dict[str, Any]:
        steps = panel.steps or [Step("", panel.charts)]
        return {
            "feeds": panel.feeds and {"key": panel.feeds, "places": self.plain(panel.places)},
            "columns": panel.columns,
            "height": panel.height,
            "start": panel.start,
            "steps": [
                (step.label, [self._chart(chart) for chart in step.charts]) for step in steps
            ],
        }

    def plain(self, value: Any) -> Any:
        if isinstance(value, Scale) and value.colours not in self._colours:
            self._colours[value.colours] = _colour_table(value.colours)
        if dataclasses.is_dataclass(value):
            value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        if isinstance(value, Mapping):
            return {str(name): self.plain(each) for name, each in value.items()}
        if value is None or isinstance(value, str | bool):
            return value
        array = np.asarray(value)
        if array.dtype.kind in "OUST":
            return str(value) if not array.ndim else self._texts(array)
        return self._array(array) if array.ndim else array.item()

    def _chart(self, chart: Chart) -> dict[str, Any]:
        found = {n: self.plain(getattr(chart, n)) for n in ("title", "scale", "exaggeration")}
        for name, limits in zip("xy", chart.limits, strict=True):
            axis = getattr(chart, name)
            found[name] = self.plain(dataclasses.replace(axis, limits=None))
            found[name]["limits"] = [float(end) for end in limits]
        return found | {
            "stretches": chart.stretches,
            "layers": [self._layer(layer, chart) for layer in chart.layers],
            "legend": [(label, chart.layers.index(key)) for label, key in chart.legend.items()],
        }

    def _layer(self, layer: Layer, chart: Chart) -> dict[str, Any]:
        fields = {field.name: getattr(layer, field.name) for field in dataclasses.fields(layer)}
        if isinstance(layer, Cells):
            fields |= {"outlines": None, "x": layer.x, "y": layer.y}
        elif isinstance(layer, Image):
            fields |= {"values": _levels(layer.values, chart.scale), "rows": len(layer.values)}
        elif isinstance(layer, Outliers):
            x, y, markers = outliers.placed(layer, chart)
            fields |= {"atX": x, "atY": y, "markers": markers, "size": outliers.ring_size(len(x))}
        return {"kind": type(layer).__name__, **self.plain(fields)}

    def _texts(self, array: Any) -> dict[str, Any]:
        texts, index = np.unique(np.array(array.tolist(), str), return_inverse=True)
        joined = np.frombuffer("\0".join(texts).encode(errors="replace"), np.uint8)
        return {"texts": self._array(joined), "index": self._array(index)}

    def _array(self, array: Any) -> dict[str, int]:
        """In single precision, about an offset that keeps the centimetres of map coordinates."""
        kind, offset = "u1", 0.0
        if array.dtype != np.uint8:
            array = np.asarray(array, float)
            known = array[np.isfinite(array)]
            low, high = (known.min(), known.max()) if len(known) else (0, 0)
            offset = float(np.round(low)) if high - low < 0.1 * abs(low) else 0.0
            with np.errstate(over="ignore"):
                kind, array = "f4", (array - offset).astype("<f4")
        key = kind, offset, array.tobytes()
        return {"array": self._numbers.setdefault(key, len(self._numbers))}


def _text(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _colour_table(name: str) -> str:
    from matplotlib import colormaps

    return _text(colormaps[name](np.linspace(0, 1, 256), bytes=True)[:, :3].tobytes())


def _levels(values: Any, scale: Scale | None) -> Any:
    """From 0 to 254 along the scale, and 255 for no value."""
    assert scale is not None
    ends, values = np.array([scale.low, scale.high]), np.clip(values, scale.low, scale.high)
    ends, values = (np.log(ends), np.log(values)) if scale.log else (ends, values)
    return np.nan_to_num(np.round(254 * (values - ends[0]) / np.ptp(ends)), nan=255).astype(
        np.uint8
    )
