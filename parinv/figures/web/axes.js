// Axes and colour bars. Lengths are CSS pixels.
const FONT = "12px system-ui, sans-serif", INK = "#1c2126", POINT = 4 / 3;

function linearTicks(low, high, most, whole) {
  const rough = (high - low) / Math.max(most, 2), decade = 10 ** Math.floor(Math.log10(rough));
  const between = step => {
    const ticks = [];
    for (let n = Math.ceil(low / step - 1e-9); n * step <= high + 1e-9 * step; n++) ticks.push(n * step);
    return ticks;
  };
  const steps = [0.5, 1, 2, 5, 10].map(n => whole ? Math.max(1, n * decade) : n * decade);
  let chosen = steps.findIndex(step => step >= rough);
  while (chosen > 0 && between(steps[chosen]).length < 2) chosen--;
  return between(steps.at(chosen));
}

function logTicks(low, high, most) {
  if (high < 3 * low) return linearTicks(low, high, most);
  const decades = [];
  for (let n = Math.floor(Math.log10(low)); n <= Math.log10(high) + 1e-9; n++) decades.push(n);
  const options = [
    ...[[1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3]].map(s => decades.flatMap(n => s.map(v => v * 10 ** n))),
    ...[1, 2, 3, 5, 10, 50].map(stride => decades.filter(n => n % stride === 0).map(n => 10 ** n)),
  ].map(ticks => ticks.filter(v => v >= low * (1 - 1e-9) && v <= high * (1 + 1e-9)));
  return options.find(ticks => ticks.length <= Math.max(most + 1, 3)) ?? [];
}

// Pairs of a value and its text, as many as fit along `length`.
function ticksOf(pen, axis, length, across) {
  const [low, high] = axis.limits, names = axis.names ?? [];
  const widest = texts => texts.reduce((most, text) => Math.max(most, pen.measureText(text).width), 0);
  if (names.length) {
    const stride = Math.ceil(names.length * (across ? widest(names) + 10 : 15) / length);
    return names.map((name, n) => [n, name]).filter(([n]) => n % stride === 0);
  }
  const room = across ? Math.max(52, widest([low, high].map(v => v.toFixed(0))) + 26) : 32;
  const most = Math.min(Math.floor(length / room), 10);
  const ticks = axis.log ? logTicks(low, high, most) : linearTicks(low, high, most, axis.whole);
  const text = v => axis.log && v >= 1e6 ? Number(v.toPrecision(6)).toExponential().replace("e+", "e") : written(v, 10);
  return ticks.map(value => [value, text(value)]);
}

// From a value to a pixel between `start` and `end`, and back.
function ruler(axis, start, end) {
  if (axis.inverted) [start, end] = [end, start];
  const to = value => start + (end - start) * partOf(value, ...axis.limits, axis.log);
  to.back = pixel => valueAt((pixel - start) / (end - start), ...axis.limits, axis.log);
  return to;
}

function write(pen, text, x, y, align = "center", baseline = "middle", widest = undefined) {
  Object.assign(pen, { textAlign: align, textBaseline: baseline, fillStyle: INK });
  pen.fillText(text, x, y, widest);
}

// Centred on x, as far as the canvas allows.
function writeWithin(pen, text, x, y) {
  const width = pen.canvas.clientWidth, half = Math.min(pen.measureText(text).width, width) / 2;
  write(pen, text, clamp(x, half, width - half), y, "center", "middle", width);
}

function ruleBelow(pen, axis, left, right, y) {
  const to = ruler(axis, left, right);
  for (const [value, text] of ticksOf(pen, axis, right - left, true)) {
    writeWithin(pen, text, to(value), y + 13);
    pen.fillRect(Math.round(to(value)) - 0.5, y, 1, 4);
  }
  writeWithin(pen, axis.label, (left + right) / 2, y + 30);
}

// side: -1 to the left of x, and 1 to its right.
function ruleBeside(pen, axis, x, top, bottom, side) {
  const to = ruler(axis, bottom, top);
  let widest = 0;
  for (const [value, text] of ticksOf(pen, axis, bottom - top, false)) {
    write(pen, text, x + 7 * side, to(value), side < 0 ? "right" : "left");
    pen.fillRect(x, Math.round(to(value)) - 0.5, 4 * side, 1);
    widest = Math.max(widest, pen.measureText(text).width);
  }
  pen.save();
  pen.translate(x + side * (widest + 18), (top + bottom) / 2);
  pen.rotate(-Math.PI / 2);
  write(pen, axis.label.replace("\n", " "), 0, 0, "center", "middle", bottom - top + 40);
  pen.restore();
}

function colourBar(pen, scale, x, y, width, height) {
  const below = width > height;
  const fill = below ? pen.createLinearGradient(x, 0, x + width, 0) : pen.createLinearGradient(0, y + height, 0, y);
  for (let n = 0; n <= 64; n++) fill.addColorStop(n / 64, `rgb(${rgbAt(n / 64, scale)})`);
  Object.assign(pen, { fillStyle: fill, strokeStyle: INK, lineWidth: 0.6 });
  pen.fillRect(x, y, width, height);
  pen.strokeRect(x, y, width, height);
  const axis = { label: scale.label, log: scale.log, limits: [scale.low, scale.high] };
  if (below) ruleBelow(pen, axis, x, x + width, y + height);
  else ruleBeside(pen, axis, x + width, y, y + height, 1);
}

// A pen for a canvas of this size, sharp on any screen.
function penFor(canvas, width, height) {
  const ratio = Math.max(devicePixelRatio, 2), pen = canvas.getContext("2d");
  Object.assign(canvas, { width: Math.round(ratio * width), height: Math.round(ratio * height) });
  canvas.style.width = `${width}px`;
  pen.scale(ratio, ratio);
  pen.font = FONT;
  return pen;
}
