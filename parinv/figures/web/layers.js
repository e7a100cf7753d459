// How each layer of charts.py is drawn. X and Y take values to pixels.
const CORNERS = {
  s: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
  "^": [[0, -1], [1, 1], [-1, 1]],
  v: [[0, 1], [1, -1], [-1, -1]],
  ">": [[1, 0], [-1, 1], [-1, -1]],
  "<": [[-1, 0], [1, 1], [1, -1]],
  "*": Array.from({ length: 10 }, (_, n) =>
    [Math.sin, Math.cos].map(f => -f(n * Math.PI / 5) * (n % 2 ? 0.45 : 1.1))),
};
const DASHES = { "-": [], "--": [6, 3], ":": [1.5, 2.5] };

function outlineMarker(pen, marker, x, y, size) {
  const r = size * POINT / 2;
  pen.beginPath();
  if (marker === "o") pen.arc(x, y, r, 0, 2 * Math.PI);
  else if (marker === "x") for (const s of [-r, r]) pen.moveTo(x - r, y - s), pen.lineTo(x + r, y + s);
  else CORNERS[marker].forEach(([dx, dy]) => pen.lineTo(x + r * dx, y + r * dy)), pen.closePath();
}

function drawDot(pen, dots, x, y, colour, size = dots.size) {
  const cross = dots.marker === "x";
  outlineMarker(pen, dots.marker, x, y, size);
  pen.fillStyle = colour;
  pen.fill();
  if (!dots.edge && !cross) return;
  pen.strokeStyle = cross ? colour : dots.edge;
  pen.lineWidth = POINT * (cross ? 1 : Math.min(0.6, size / 6));
  pen.stroke();
}

function drawRing(pen, marker, x, y, size) {
  outlineMarker(pen, marker, x, y, size);
  for (const [strokeStyle, part] of [["white", 3.2], [content.outlier, 6]]) {
    Object.assign(pen, { strokeStyle, lineWidth: POINT * size / part });
    pen.stroke();
  }
}

function strokeAs(pen, lines, width = lines.width) {
  Object.assign(pen, { strokeStyle: lines.colour, lineWidth: POINT * width, globalAlpha: lines.opacity });
  pen.setLineDash(DASHES[lines.style]);
  pen.stroke();
}

// Those that are in view, and clear of the ones drawn before.
function drawWords(pen, plot, layer, texts, rise, centred) {
  const { taken, left, right, top } = plot;
  pen.font = FONT.replace("12", "11");
  texts.forEach((text, n) => {
    const half = pen.measureText(text).width / 2 + 1, at = plot.X(layer.x[n]), level = plot.Y(layer.y[n]);
    const x = clamp(at + (centred ? 0 : half + 3), left + half, right - half);
    const y = level - rise > top ? level - rise : level + rise;
    if (!plot.holds(at, level)) return;
    if (taken.some(([a, b, h]) => Math.abs(a - x) < h + half + 3 && Math.abs(b - y) < 13)) return;
    taken.push([x, y, half]);
    pen.fillStyle = "#ffffffb0";
    pen.fillRect(x - half, y - 6, 2 * half, 12);
    write(pen, text, x, y);
  });
}

const baseOf = (bars, n) => bars.base[n] ?? bars.base;
const radiusOf = ({ wide, high }, { left, right, top, bottom }) =>
  0.95 * Math.min(wide * (right - left), high * (bottom - top)) / 2;

// Inside the axes.
const DRAW = {
  Dots(pen, dots, { X, Y, chart, shrink }) {
    dots.x.forEach((x, n) => {
      const y = dots.y[n], value = dots.values?.[n];
      if (!Number.isFinite(X(x) + Y(y)) || Number.isNaN(value)) return;
      if (dots.errors) {
        const [low, high] = [Math.max(y - dots.errors[n], chart.y.limits[0]), y + dots.errors[n]].map(Y);
        Object.assign(pen, { fillStyle: dots.colour, globalAlpha: 0.6 }).fillRect(X(x) - 0.4, low, 0.8, high - low);
        pen.globalAlpha = 1;
      }
      drawDot(pen, dots, X(x), Y(y), dots.values ? colourOf(value, chart.scale) : dots.colour, dots.size * shrink);
    });
  },
  Lines(pen, lines, { X, Y }) {
    let joined = false;
    pen.beginPath();
    lines.x.forEach((x, n) => {
      const point = [X(x), Y(lines.y[n])], known = point.every(Number.isFinite);
      if (known) joined ? pen.lineTo(...point) : pen.moveTo(...point);
      joined = known;
    });
    strokeAs(pen, lines);
  },
  Bars(pen, bars, { X, Y, chart }) {
    pen.fillStyle = bars.colour;
    bars.x.forEach((x, n) => {
      const [left, right] = [x - bars.width / 2, x + bars.width / 2].map(X), base = baseOf(bars, n);
      const [foot, top] = [Math.max(base, chart.y.limits[0]), base + bars.y[n]].map(Y);
      pen.fillRect(left, foot, Math.max(right - left, 0.7), top - foot);
    });
  },
  Cells(pen, cells, { X, Y, chart }) {
    Object.assign(pen, { lineWidth: cells.edge ? 0.8 : 0.6, lineJoin: "bevel" });
    cells.values.forEach((value, n) => {
      if (Number.isNaN(value)) return;
      pen.beginPath();
      for (let k = 4 * n; k < 4 * n + 4; k++) pen.lineTo(X(cells.x[k]), Y(cells.y[k]));
      pen.closePath();
      const colour = cells.colour || colourOf(value, chart.scale, cells.trust?.[n]);
      Object.assign(pen, { fillStyle: colour, strokeStyle: cells.edge || colour });
      pen.fill();
      pen.stroke();  // which closes the seams
    });
  },
  Ellipses(pen, ellipses, plot) {
    const radius = radiusOf(ellipses, plot);
    Object.assign(pen, { strokeStyle: "#333", lineWidth: 0.7 });
    ellipses.values.forEach((value, n) => {
      const centre = [plot.X(ellipses.x[n]), plot.Y(ellipses.y[n])], turn = ellipses.azimuths[n] * Math.PI / 180;
      pen.beginPath();
      pen.ellipse(...centre, radius * ellipses.ratios[n], radius, turn, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: colourOf(value, plot.chart.scale) }).fill();
      pen.stroke();
    });
  },
  Image(pen, image, { X, Y, chart }) {
    const columns = image.values.length / image.rows, pixels = new ImageData(columns, image.rows);
    const colours = Array.from({ length: 255 }, (_, level) => [...rgbAt(level / 254, chart.scale), 255]);
    image.values.forEach((level, n) => level < 255 && pixels.data.set(colours[level], 4 * n));
    const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: image.rows });
    canvas.getContext("2d").putImageData(pixels, 0, 0);
    pen.translate(X(image.x[0]), Y(image.y[0]));
    pen.scale(X(image.x[1]) - X(image.x[0]), Y(image.y[1]) - Y(image.y[0]));
    pen.imageSmoothingEnabled = false;
    pen.drawImage(canvas, 0, 0, 1, 1);
  },
};

// Over the axes, which they may cross.
const DRAW_OVER = {
  Dots: (pen, dots, plot) => dots.named && drawWords(pen, plot, dots, dots.names, POINT * (dots.size / 2 + 5), true),
  Words: (pen, words, plot) => drawWords(pen, plot, words, words.texts, 0, words.centred),
  Outliers: (pen, rings, { X, Y, shrink }) => rings.atX.forEach(
    (x, n) => drawRing(pen, rings.markers[n], X(x), Y(rings.atY[n]), rings.size * shrink)),
};

function legendKey(label, layer) {
  const canvas = document.createElement("canvas"), pen = penFor(canvas, 18, 14);
  if (layer.kind === "Dots") drawDot(pen, layer, 9, 7, layer.colour, 5);
  else if (layer.kind === "Outliers") drawRing(pen, label === "Outlier" ? "o" : "^", 9, 7, 7);
  else if (layer.kind === "Lines") pen.moveTo(0, 7), pen.lineTo(18, 7), strokeAs(pen, layer, Math.max(layer.width, 1));
  else Object.assign(pen, { fillStyle: layer.colour || "white" }).fillRect(2, 2, 14, 10), pen.strokeRect(2, 2, 14, 10);
  return element("span", canvas, label);
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);  // strings become text, never markup
  return made;
}
