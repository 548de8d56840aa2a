// Names reach the page only as text nodes, so that none can become markup.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

// Sets an element's attributes, appends its children, and returns it.
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);
}

// Empties a drawing, and makes its units the screen's pixels so that text keeps its size.
function cleared(drawing, height) {
  drawing.replaceChildren();
  drawing.setAttribute("height", height);
  return drawing;
}

// Formats a number with the same digits as the terminal shows.
function number(value) {
  if (Number.isInteger(value)) return String(value);
  return Math.abs(value) >= 1e4 ? value.toFixed(2) : String(Number(value.toPrecision(6)));
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const smallest = (values) => -largest(values.map((value) => -value));

// Returns round values within a range, for an axis with about `most` ticks.
function ticks([low, high], most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= most);
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, k) => Number(((first + k) * step).toPrecision(14)));
}
