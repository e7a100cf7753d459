// One chart on a canvas, laid out for the width that it is given.
const INCH = 96, UNDER = 42, BAR_BELOW = 56, BAR_BESIDE = 92, FLATTEST = 110;

// The size of the axes, their exaggeration, and whether the colour bar stands beside them.
function frameOf(chart, room, height, narrow) {
  const [across, up] = [chart.x, chart.y].map(axis => axis.limits[1] - axis.limits[0]);
  const within = width => {
    if (!chart.exaggeration) return { width, height };
    const tall = n => n * width * up / across, tallest = Math.max(height, Math.min(460, 1.3 * room));
    let exaggeration = chart.exaggeration;
    if (chart.stretches && tall(exaggeration) < 0.8 * FLATTEST) {
      exaggeration = [1.5, 2, 3, 5, 10, 20, 50, 100].find(n => tall(n) >= 0.9 * FLATTEST) ?? 100;
    }
    const shrink = Math.min(1, tallest / tall(exaggeration));
    return { width: width * shrink, height: tall(exaggeration) * shrink, exaggeration };
  };
  const beside = within(room - BAR_BESIDE);
  return chart.scale && !narrow && beside.height >= 165 ? { ...beside, beside: true } : within(room - 12);
}

// titled: a neighbour has a title, so that there must be room for one. clicked: is told the x and y of a click.
function drawChart(chart, width, height, titled, clicked) {
  const canvas = document.createElement("canvas"), figure = element("figure", canvas);
  canvas.setAttribute("role", "img");
  const label = [chart.title, chart.scale?.label, `${chart.y.label} against ${chart.x.label}`];
  canvas.setAttribute("aria-label", label.filter(Boolean).join("; "));
  if (chart.legend.length) {
    const legend = element("div", ...chart.legend.map(([text, n]) => legendKey(text, chart.layers[n])));
    figure.append(Object.assign(legend, { className: "legend" }));
  }
  return [figure, () => {
    let pen = penFor(canvas, width, 1);
    const numbers = ticksOf(pen, chart.y, height, false).map(([, text]) => pen.measureText(text).width);
    const margin = Math.max(...numbers, 22) + 28, room = width - margin;
    const frame = frameOf(chart, room, height, width < 520);
    const stretched = frame.exaggeration && frame.exaggeration !== 1 ? `vertical exaggeration ${frame.exaggeration}` : "";
    const title = [chart.title, stretched].filter(Boolean).join(", ").replace(/^vertical/, "Vertical");
    const left = margin + (room - (frame.beside ? BAR_BESIDE : 12) - frame.width) / 2, right = left + frame.width;
    const top = title || titled ? 26 : 16, bottom = top + frame.height;
    pen = penFor(canvas, width, bottom + UNDER + (chart.scale && !frame.beside ? BAR_BELOW : 0));
    const plot = {
      chart, left, right, top, bottom,
      taken: [],
      X: ruler(chart.x, left, right),
      Y: ruler(chart.y, bottom, top),
      holds: (x, y) => x >= left - 0.5 && x <= right + 0.5 && y >= top - 0.5 && y <= bottom + 0.5,
      shrink: width < 480 ? 0.8 : 1,
    };
    const drawLayers = (ways, layers) => layers.forEach(layer => {
      pen.save();
      ways[layer.kind]?.(pen, layer, plot);
      pen.restore();
    });
    pen.save();
    pen.rect(left, top, frame.width, frame.height);
    pen.clip();
    drawLayers(DRAW, chart.layers);
    pen.restore();
    Object.assign(pen, { strokeStyle: INK, lineWidth: 0.8 }).strokeRect(left, top, frame.width, frame.height);
    ruleBelow(pen, chart.x, left, right, bottom);
    ruleBeside(pen, chart.y, left, top, bottom, -1);
    if (frame.beside) {
      const length = Math.min(frame.height, 340);
      colourBar(pen, chart.scale, right + 14, top + (frame.height - length) / 2, 13, length);
    } else if (chart.scale) {
      const length = Math.min(Math.max(frame.width, 200), 440, room - 12);
      colourBar(pen, chart.scale, (left + right - length) / 2, bottom + UNDER + 3, length, 11);
    }
    drawLayers(DRAW_OVER, [...chart.layers].reverse());  // the last have the first claim to room
    pen.font = `600 ${FONT}`;
    writeWithin(pen, title, (left + right) / 2, top - 14);
    canvas.onpointermove = canvas.onpointerdown = event => {
      const zoom = width / canvas.clientWidth;
      showReadout(readAt(plot, event.offsetX * zoom, event.offsetY * zoom), event);
    };
    canvas.onclick = event => {
      const [x, y] = [event.offsetX, event.offsetY].map(at => at * width / canvas.clientWidth);
      if (plot.holds(x, y)) clicked?.(plot.X.back(x), plot.Y.back(y));
    };
    canvas.onpointerleave = event => event.pointerType === "touch" || showReadout([]);
  }];
}
