// Fills each section with its charts, and again when a slider moves or the width changes.
const NARROWEST = 290;

function showPanel(section) {
  const panel = content.panels[section.dataset.panel], place = section.querySelector(".charts");
  const slider = section.querySelector("input"), [label, encoded] = panel.steps[slider?.value ?? panel.start];
  if (slider) section.querySelector("output").textContent = label;
  let columns = Math.min(panel.columns, Math.floor(place.clientWidth / NARROWEST)) || 1;
  if (panel.columns % columns) columns = 1;
  const width = Math.floor(place.clientWidth / columns), charts = picked(section, decoded(encoded));
  const height = Math.min(panel.height * INCH * 1.1, 0.85 * width + 20);
  const titled = columns > 1 && charts.some(chart => chart.title);
  const drawn = charts.map((chart, n) =>
    drawChart(chart, width, height, titled, (x, y) => panel.feeds && pick(panel, n, x, y)));
  place.style.gridTemplateColumns = `repeat(${Math.min(columns, charts.length)}, ${width}px)`;
  place.style.minHeight = `${place.offsetHeight}px`;  // or the page would jump
  place.replaceChildren(...drawn.map(([figure]) => figure));
  drawn.forEach(([, paint]) => paint());
  place.style.minHeight = "";
}

const sections = [...document.querySelectorAll("section[data-panel]")];
let widthDrawn;

function showAll() {
  const width = document.querySelector("main").clientWidth;
  if (width && width !== widthDrawn) sections.forEach(showPanel);
  widthDrawn = width;
}

showAll();
showAll();  // a scroll bar may have come
addEventListener("resize", showAll);
addEventListener("scroll", () => showReadout([]));

// The sliders over the frames of a series move together.
function slide(section) {
  showPanel(section);
  const overTime = each => each.querySelector(".slider span")?.textContent === "Frame";
  const label = section.querySelector("output").textContent;
  for (const other of sections.filter(each => each !== section && overTime(each) && overTime(section))) {
    const step = content.panels[other.dataset.panel].steps.findIndex(([own]) => own === label);
    if (step >= 0) other.querySelector("input").value = step, showPanel(other);
  }
}

for (const section of sections) section.querySelector("input")?.addEventListener("input", () => slide(section));
