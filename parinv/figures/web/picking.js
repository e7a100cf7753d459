// In a series, a click on a cell draws its history from the frames of the slider.
const picks = new Map();  // by the panel that was clicked on

function pick(panel, chart, x, y) {
  const cell = HOLDER.Cells(decoded(panel.steps[0][1][chart].layers[0]), x, y);
  if (cell < 0) return;
  picks.set(panel, { chart, cell, x, y });
  for (const section of sections) {
    if (content.panels[section.dataset.panel] === panel || section.dataset.key === panel.feeds.key) showPanel(section);
  }
}

// The charts of a section, as the last click has changed them.
function picked(section, charts) {
  for (const [panel, choice] of picks) {
    if (content.panels[section.dataset.panel] === panel) charts.forEach((chart, n) => moveMarker(chart, n === choice.chart && choice));
    if (section.dataset.key === panel.feeds.key) charts[0] = historyOf(panel, choice, charts[0]);
  }
  return charts;
}

function moveMarker(chart, place) {
  Object.assign(chart.layers.at(-1), { x: place ? [place.x] : [], y: place ? [place.y] : [] });
}

function historyOf(panel, { chart, cell, x, y }, like) {
  const places = decoded(panel.feeds.places), [level, line, dots, room] = like.layers;
  const order = panel.steps.map((_, n) => n).sort((a, b) => places[a] - places[b]);
  const points = {
    x: order.map(n => places[n]),
    y: order.map(n => decoded(panel.steps[n][1][chart].layers[0].values)[cell]),
  };
  const log = like.y.log, span = [Math.min, Math.max].map(end => end(...points.y, ...room.y));
  const source = decoded(panel.steps[0][1][chart]), unresolved = source.layers[0].trust?.[cell] < 0.5;
  const where = [source.title, positionText(source.x, x), positionText(source.y, y), unresolved && "not resolved"];
  return {
    ...like,
    title: where.filter(Boolean).join(", "),
    y: { ...like.y, limits: [-0.04, 1.04].map(part => valueAt(part, ...span, log)) },
    layers: [level, { ...line, ...points }, { ...dots, ...points, names: order.map(n => `Frame ${panel.steps[n][0]}`) }],
  };
}
