// Volumes in plotly.js: slices, isosurfaces, the ground and the sensors. See volume.py.
let plotlyLoaded;

async function loadPlotly() {
  const packed = new Blob([bytesOf(document.getElementById("plotly").textContent)]).stream();
  const script = await new Response(packed.pipeThrough(new DecompressionStream("gzip"))).text();
  document.head.append(element("script", script));
}

function volumeIn(section, volume) {
  const scene = section.querySelector(".scene");
  const gridAxes = [volume.x, volume.y, volume.depths], gridShape = gridAxes.map(axis => axis.length);
  const nodeOf = (i, j, k) => (i * gridShape[1] + j) * gridShape[2] + k;
  const groundAt = (i, j) => volume.ground[i * gridShape[1] + j];
  const partOfScale = value => partOf(value, volume.scale.low, volume.scale.high, volume.scale.log);
  const narrow = () => scene.clientWidth < 600;
  const QUIET = { hoverinfo: "none", showscale: false, showlegend: false };

  // The nodes at one place along an axis, as triangles.
  function sheetAt(axis, place) {
    const [rows, columns] = gridShape.filter((_, a) => a !== axis);
    const trace = { ...QUIET, type: "mesh3d", x: [], y: [], z: [], i: [], j: [], k: [], nodes: [] };
    for (let row = 0; row < rows; row++) for (let column = 0; column < columns; column++) {
      const at = [row, column], n = trace.x.length;
      at.splice(axis, 0, place);
      trace.x.push(volume.x[at[0]]);
      trace.y.push(volume.y[at[1]]);
      trace.z.push(groundAt(at[0], at[1]) - volume.depths[at[2]]);
      trace.nodes.push(nodeOf(...at));
      if (row && column) trace.i.push(n, n), trace.j.push(n - 1, n - columns), trace.k.push(n - columns - 1, n - columns - 1);
    }
    return trace;
  }

  function sliceTrace(axis, place) {
    const trace = sheetAt(axis, place);
    const vertexcolor = trace.nodes.map(n => colourOf(volume.values[n], volume.scale, volume.trust[n]));
    return { ...trace, vertexcolor, lighting: { ambient: 1, diffuse: 0, specular: 0, fresnel: 0 } };
  }

  function groundTrace() {
    const trace = sheetAt(2, 0);
    return { ...trace, z: Array.from(volume.ground), color: "#a08c6e", opacity: 0.25, hoverinfo: "skip" };
  }

  // Around the values above `level` (side 1) or below it (-1). plotly.js needs level layers.
  function isosurfaceTrace(level, side) {
    const [low, high] = elevations(), layers = 32;
    const step = volume.depths[1] - volume.depths[0], trace = { x: [], y: [], z: [], value: [] };
    volume.x.forEach((x, i) => volume.y.forEach((y, j) => {
      for (let k = 0; k < layers; k++) {
        const z = low + (high - low) * (k - 0.5) / (layers - 2), place = (groundAt(i, j) - z - volume.depths[0]) / step;
        const above = clamp(Math.floor(place), 0, gridShape[2] - 2), part = clamp(place - above, 0, 1), n = nodeOf(i, j, above);
        const value = (1 - part) * partOfScale(volume.values[n]) + part * partOfScale(volume.values[n + 1]);
        const known = place > -1 && place < gridShape[2] && volume.trust[n + Math.round(part)] >= volume.enough;
        const beyond = side * (value - level);
        trace.x.push(x), trace.y.push(y), trace.z.push(z), trace.value.push(known ? beyond : Math.min(beyond, -0.1));
      }
    }));
    const colour = `rgb(${rgbAt(level, volume.scale)})`, off = { show: false };
    return {
      ...QUIET, ...trace, type: "isosurface", level, isomin: -1e-4, isomax: 1e-4, surface: { count: 1 },
      caps: { x: off, y: off, z: off }, colorscale: [[0, colour], [1, colour]], flatshading: false,
      lighting: { ambient: 0.6, diffuse: 0.6, specular: 0.1, facenormalsepsilon: 0, vertexnormalsepsilon: 0 },
    };
  }

  function elevations() {
    return [Math.min(...volume.ground) - volume.depth, Math.max(...volume.ground)];
  }

  function pointsTrace(points) {
    const [x, y, z] = [points.x, points.y, points.z].map(values => Array.from(values));
    const marker = { size: (x.length > 200 ? 1.2 : 2.5) * (narrow() ? 0.7 : 1), color: points.colour };
    return { ...QUIET, type: "scatter3d", mode: "markers", x, y, z, marker, names: points.names };
  }

  function sceneLayout() {
    const [low, high] = elevations(), ranges = [volume.limits.x, volume.limits.y].map(ends => Array.from(ends));
    ranges.push([low - 0.03 * (high - low), high + 0.06 * (high - low)]);
    const sizes = ranges.map(([from, to], a) => (to - from) * (a === 2 ? volume.exaggeration : 1));
    const [x, y, z] = sizes.map(size => (narrow() ? 0.9 : 1.5) * size / Math.max(...sizes));
    const [xaxis, yaxis, zaxis] = ranges.map((range, a) =>
      ({ range, title: { text: volume.labels[a] }, showspikes: false, nticks: 6, exponentformat: "none" }));
    const aside = narrow() ? 0.06 : 0;  // room for the titles on the left
    const camera = { eye: { x: -1.05, y: -1.6, z: 0.95 }, center: { x: -1.2 * aside, y: 0.8 * aside, z: -0.22 } };
    return {
      margin: { l: 0, r: 0, t: 0, b: 0 }, font: { family: "system-ui, sans-serif", size: narrow() ? 9 : 11 }, uirevision: 1,
      scene: { xaxis, yaxis, zaxis, aspectmode: "manual", aspectratio: { x, y, z }, dragmode: "turntable", camera },
    };
  }

  // A tick box, and a slider if there are `steps`. Each keeps one trace.
  function control(name, shown, make, steps, start, describe) {
    const box = Object.assign(element("input"), { type: "checkbox", checked: shown });
    const row = Object.assign(element("div", element("label", box, ` ${name}`)), { className: "slider" });
    const slider = Object.assign(element("input"), { type: "range", max: steps - 1, value: start });
    const output = element("output"), part = { row };
    slider.setAttribute("aria-label", name);
    if (steps) row.append(slider, output);
    part.update = () => {
      if (steps) output.textContent = describe(+slider.value);
      part.trace = box.checked ? make(+slider.value) : null;
    };
    slider.oninput = () => { box.checked = true; };
    part.update();
    return part;
  }

  function volumeControls() {
    const last = 50, { low, high, log, label } = volume.scale, unit = label.match(/\(([^()]*)\)$/)?.[1] ?? "";
    const level = n => `${written(valueAt(n / last, low, high, log), 3)} ${unit}`;
    const usual = partOfScale(volume.usual);
    const buried = Object.keys(volume.points).some(name => name !== "Sensors");  // isosurfaces would hide them
    const place = axis => n => `${written(Number(gridAxes[axis][n].toFixed(volume.digits)), 10)} ${volume.unit}`;
    return [
      ...["x", "y", "Depth"].map((name, a) =>
        control(name, true, n => sliceTrace(a, n), gridShape[a], volume.start[a], place(a))),
      // Each begins halfway from the usual value to its end of the scale.
      ...[["All below", -1, usual / 2], ["All above", 1, (1 + usual) / 2]].map(([name, side, part]) =>
        control(name, !buried && Math.abs(part - usual) > 0.15, n => isosurfaceTrace(n / last, side), last + 1, last * part, level)),
      control("Ground", true, groundTrace),
      ...Object.entries(volume.points).map(([name, points]) => control(name, true, () => pointsTrace(points))),
    ];
  }

  function readVolume({ data, pointNumber, x, y, z }) {
    const { low, high, log, label } = volume.scale, node = data.nodes?.[pointNumber];
    const value = data.nodes ? volume.values[node] : valueAt(data.level, low, high, log);
    return [
      data.names ? data.names[pointNumber] : stated(label, written(value)),
      ...[x, y, z].map((v, a) => stated(volume.labels[a], written(Number(v.toFixed(volume.digits)), 10))),
      volume.trust[node] < 0.5 && "Not resolved by the data",
    ].filter(Boolean);
  }

  async function showVolume() {
    const width = Math.min(scene.clientWidth, 460), bar = element("canvas");
    section.querySelector(".charts").append(bar);
    bar.style.margin = "auto";
    colourBar(penFor(bar, width, BAR_BELOW), volume.scale, 20, 2, width - 40, 11);
    if (!document.createElement("canvas").getContext("webgl") || !window.DecompressionStream) {
      scene.style.height = "auto";
      return scene.append("This browser cannot show the model in 3D, for lack of WebGL. The slices follow.");
    }
    await (plotlyLoaded ??= loadPlotly());
    const parts = volumeControls(), layout = sceneLayout(), controls = section.querySelector(".controls");
    const options = { responsive: true, displayModeBar: false, scrollZoom: false };
    const draw = () => Plotly.react(scene, parts.map(part => part.trace).filter(Boolean), layout, options);
    await draw();
    let pointer, waiting = new Set();
    scene.addEventListener("pointermove", event => { pointer = event; }, true);
    scene.on("plotly_hover", ({ points }) => pointer && showReadout(readVolume(points[0]), pointer));
    scene.on("plotly_unhover", () => showReadout([]));
    for (const part of parts) {
      controls.append(part.row);
      part.row.oninput = () => {  // a drag makes many events, and one drawing a frame will do
        if (!waiting.size) requestAnimationFrame(() => { waiting.forEach(p => p.update()); waiting.clear(); draw(); });
        waiting.add(part);
      };
    }
    scene.dataset.ready = true;
  }

  showVolume();
}

document.querySelectorAll(".volume").forEach((section, n) => volumeIn(section, decoded(content.volumes[n])));
