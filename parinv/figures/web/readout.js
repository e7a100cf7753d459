// What lies under the pointer, in words.
const REACH = 14;

function showReadout(lines, pointer) {
  const box = document.getElementById("readout");
  box.hidden = !lines.length;
  if (box.hidden) return;
  box.textContent = lines.join("\n");
  box.style.left = 0;
  const { clientX: x, clientY: y } = pointer, width = document.documentElement.clientWidth;
  box.style.left = `${clamp(x + 14, 0, width - box.offsetWidth - 4)}px`;
  box.style.top = `${y > box.offsetHeight + 20 ? y - box.offsetHeight - 14 : y + 20}px`;
}

function positionText(axis, value) {
  if (axis.names?.length) return stated(axis.label, axis.names[Math.round(value)] ?? "none");
  if (axis.log || axis.whole) return stated(axis.label, written(axis.whole ? Math.round(value) : value));
  const digits = 3 - Math.round(Math.log10(axis.limits[1] - axis.limits[0]));
  return stated(axis.label, written(Number(value.toFixed(clamp(digits, 0, 99))), 12));
}

// The nearest mark, unless the pointer is on a cell and clear of all marks.
function readAt(plot, x, y) {
  const { chart, X, Y } = plot;
  if (!plot.holds(x, y) && !chart.layers.some(layer => layer.kind === "Outliers")) return [];
  const where = (a, b) => [positionText(chart.x, a), positionText(chart.y, b)];
  const about = (layer, n) => [
    layer.names?.[n],
    layer.kind === "Outliers" ? "Outlier" : layer.label,
    ...Object.entries(layer.readout ?? {}).map(([name, values]) =>
      stated(name, written(typeof values === "object" ? values[n] : values))),
  ].filter(Boolean);
  const value = v => chart.scale ? [stated(chart.scale.label, written(v))] : [];
  let area = [], mark = [], nearest = REACH;
  for (const layer of plot.holds(x, y) ? chart.layers : []) {
    const n = HOLDER[layer.kind]?.(layer, X.back(x), Y.back(y)) ?? -1;
    if (n < 0) continue;
    if (layer.kind === "Bars") area = [...about(layer, n), ...where(layer.x[n], layer.y[n])];
    else if (layer.kind === "Image") {
      const { low, high, log } = chart.scale, level = layer.values[n];
      const beyond = { 0: "\u2264 ", 254: "\u2265 " }[level] ?? "";
      const text = beyond + written(Number(valueAt(level / 254, low, high, log).toPrecision(3)));
      area = [stated(chart.scale.label, text), ...where(X.back(x), Y.back(y))];
    } else {
      area = [...about(layer, n), ...layer.colour ? [] : value(layer.values[n]), ...where(X.back(x), Y.back(y))];
      if (layer.trust?.[n] < 0.5) area.push("Not resolved by the data");
    }
  }
  for (const layer of chart.layers.filter(layer => ["Dots", "Ellipses", "Outliers"].includes(layer.kind))) {
    const telling = layer.names?.length || layer.values || Object.keys(layer.readout).length;
    if (area.length && !telling) continue;
    (layer.atX ?? layer.x).forEach((at, n) => {
      const distance = Math.hypot(X(at) - x, Y((layer.atY ?? layer.y)[n]) - y);
      if (!(distance < nearest && (!area.length || distance < POINT * layer.size / 2 + 1))) return;
      nearest = distance;
      mark = [...about(layer, n), ...layer.values ? value(layer.values[n]) : [], ...where(layer.x[n], layer.y[n])];
    });
  }
  if (mark.length || area.length) return [...new Set(mark.length ? mark : area)];
  return plot.holds(x, y) ? where(X.back(x), Y.back(y)) : [];
}

// The number of the cell, bar or pixel that holds a point, or -1.
const HOLDER = {
  Cells: (cells, x, y) => cells.values.findLastIndex((value, n) => {
    let inside = false;
    for (let k = 0; k < 4; k++) {
      const a = 4 * n + k, b = 4 * n + (k + 1) % 4, rise = cells.y[b] - cells.y[a];
      if (cells.y[a] > y === cells.y[b] > y) continue;
      if (x < cells.x[a] + (y - cells.y[a]) / rise * (cells.x[b] - cells.x[a])) inside = !inside;
    }
    return inside && !Number.isNaN(value);
  }),
  Bars: (bars, x, y) => bars.x.findIndex((middle, n) =>
    Math.abs(x - middle) <= bars.width / 2 && (!baseOf(bars, n) || y >= baseOf(bars, n))),
  Image(image, x, y) {
    const columns = image.values.length / image.rows, parts = [partOf(x, ...image.x), partOf(y, ...image.y)];
    const n = Math.floor(parts[1] * image.rows) * columns + Math.floor(parts[0] * columns);
    return parts.every(part => part >= 0 && part < 1) && image.values[n] < 255 ? n : -1;
  },
};
