// What encoding.py wrote, and how values become colours and text.
const content = JSON.parse(document.getElementById("content").textContent);
const bytesOf = text => Uint8Array.from(atob(text), letter => letter.charCodeAt(0));
const decodedArrays = [];

function decoded(value) {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map(decoded);
  if (typeof value.array === "number") return decodedArrays[value.array] ??= arrayOf(value.array);
  if (value.texts && value.index) {
    const texts = new TextDecoder().decode(decoded(value.texts)).split("\0");
    return Array.from(decoded(value.index), n => texts[n]);
  }
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, decoded(each)]));
}

function arrayOf(number) {
  const [kind, offset, text] = content.arrays[number], bytes = bytesOf(text);
  return kind === "u1" ? bytes : Float64Array.from(new Float32Array(bytes.buffer), v => v + offset);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const partOf = (value, low, high, log) =>
  log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
const valueAt = (part, low, high, log) => log ? low * (high / low) ** part : low + part * (high - low);
const colourTables = {};

function rgbAt(part, scale, trust = 1) {
  const table = colourTables[scale.colours] ??= bytesOf(content.colours[scale.colours]);
  const first = 3 * Math.round(255 * clamp(part || 0, 0, 1));
  const kept = content.palest + (1 - content.palest) * trust;
  return [0, 1, 2].map(n => Math.round(255 - (255 - table[first + n]) * kept));
}

const colourOf = (value, scale, trust) =>
  `rgb(${rgbAt(partOf(value, scale.low, scale.high, scale.log), scale, trust)})`;

function written(value, digits = 4) {
  if (typeof value === "string") return value;
  if (!Number.isFinite(value)) return "none";
  const size = Math.abs(value);
  const text = size && (size < 1e-4 || size >= 1e8)
    ? Number(value.toPrecision(3)).toExponential().replace("e+", "e")
    : String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
  return text.replaceAll("-", "\u2212");
}

// "Distance (m)" and 12 become "Distance: 12 m".
function stated(label, text) {
  const [, name, unit] = label.replace("\n", " ").match(/^(.*?)(?: \(([^()]*)\))?$/s);
  return name ? `${name}: ${text}${unit && text !== "none" ? " " + unit : ""}` : text;
}
