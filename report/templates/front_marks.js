// The markers of the front's points and of the methods, drawn as in the figures.

// Returns the corners of a regular polygon or, with `inner`, of a star. `turn` is in degrees.
function ring(count, turn = 0, inner = null) {
  const radii = Array.from({ length: count }, () => (inner ? [1.15, inner] : [1])).flat();
  return radii.map((radius, k) => {
    const angle = 2 * Math.PI * (k / radii.length + turn / 360);
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  });
}

// The corners of each marker, by matplotlib's name for it.
const OUTLINES = {
  "^": ring(3), ">": ring(3, 90), v: ring(3, 180), "<": ring(3, 270),
  D: ring(4), s: ring(4, 45), d: ring(4).map(([x, y]) => [0.6 * x, y]),
  p: ring(5), h: ring(6), o: ring(16).map(([x, y]) => [0.8 * x, 0.8 * y]),
  "*": ring(5, 0, 0.45), P: ring(4, 0, 0.5), X: ring(4, 45, 0.5), x: ring(4, 45, 0.15),
  "+": ring(4, 0, 0.15),
};

function markShape({ colour, marker, hollow }) {
  const corners = OUTLINES[marker].map((corner) => corner.map((at) => (7 * at).toFixed(1)));
  const paint = { stroke: colour, "stroke-width": 1.5, fill: hollow ? "white" : colour };
  return svg("path", { d: `M${corners.join("L")}z`, ...paint });
}

function methodKey(look) {
  const sample = svg("svg", { viewBox: "-9 -9 18 18", "aria-hidden": true }, markShape(look));
  return html("li", {}, sample, look.method);
}
