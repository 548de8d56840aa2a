// A plan's curves against the number of servers, the spread of its distances, and its scale bar.

const brief = (value) => number(Math.abs(value) >= 1000 ? Math.round(value) : +value.toPrecision(4));
const withUnit = (distance) => `${brief(distance)} ${data.network.unit ?? ""}`.trim();
const percent = (share) => `${share > 0.9999 && share < 1 ? 99.99 : (100 * share).toFixed(2)}%`;
const measured = (measure, value) =>
  value === null ? "-" : measure === "coverage" ? percent(value) : brief(value);

// Draws a grid and its labels, and returns the functions that turn values into pixels.
function drawAxes(drawing, height, xs, top, xLabel, isWhole) {
  const [left, right, above, bottom] = [50, drawing.clientWidth - 12, 8, height - 36];
  cleared(drawing, height);
  const x = (value) => left + ((value - xs[0]) / (xs[1] - xs[0])) * (right - left);
  const y = (value) => bottom - (value / top) * (bottom - above);
  const label = (text, place, anchor) => svg("text", { ...place, "text-anchor": anchor }, text);
  for (const value of ticks([0, top], 4)) {
    const line = svg("path", { d: `M${left} ${y(value)}H${right}`, stroke: "#e3e6ea" });
    drawing.append(line, label(brief(value), { x: left - 6, y: y(value) + 4 }, "end"));
  }
  for (const value of ticks(xs, (right - left) / 45).filter((at) => !isWhole || at % 1 === 0)) {
    drawing.append(label(brief(value), { x: x(value), y: bottom + 15 }, "middle"));
  }
  drawing.append(label(xLabel, { x: (left + right) / 2, y: height - 4 }, "middle"));
  return [x, y];
}

function drawCurves(shown, choose) {
  const all = data.placements;
  const drawings = data.measures.map(() => svg("svg", { role: "img" }));
  const captions = data.measures.map(([at, label]) => label + (at === "coverage" ? " (%)" : ""));
  const figure = (drawing, k) => html("figure", {}, html("figcaption", {}, captions[k]), drawing);
  byId("curves").replaceChildren(...drawings.map(figure));
  data.measures.forEach(([measure], k) => {
    const [drawing, factor] = [drawings[k], measure === "coverage" ? 100 : 1];
    const placed = all.filter((each) => each[measure] !== null);
    const top = 1.05 * factor * largest(placed.map((each) => each[measure])) || 1;
    const [x, y] = drawAxes(drawing, 170, [all[0].n - 0.5, all.at(-1).n + 0.5], top, "servers", true);
    const places = placed.map((each) => [x(each.n), y(factor * each[measure])]);
    drawing.setAttribute("aria-label", `${captions[k]} against the number of servers`);
    drawing.append(svg("path", { d: `M${places.join("L")}`, class: "curve" }));
    placed.forEach((each, index) => {
      const [cx, cy] = places[index];
      const fill = each === shown ? "#d55e00" : each.proven ? "#0072b2" : "white";
      const hint = svg("title", {}, `${each.n} servers: ${measured(measure, each[measure])}`);
      const look = { r: each === shown ? 6 : 4, fill, stroke: "#0072b2", class: "mark" };
      const mark = drawing.appendChild(svg("circle", { cx, cy, ...look }, hint));
      mark.addEventListener("click", () => choose(each));
    });
  });
}

function drawSpread(distances) {
  const { demands, radius, unit } = data.network;
  const weights = demands.some(Boolean) ? demands : demands.map(() => 1);
  const total = weights.reduce((sum, weight) => sum + weight);
  const reached = distances.map((distance, node) => [distance, weights[node] / total]);
  const rising = reached.filter(([distance]) => distance !== null).sort(([a], [b]) => a - b);
  const farthest = rising.at(-1)?.[0] || 1;
  const step = ticks([0, farthest], 16)[1];
  const shares = Array(Math.floor(farthest / step + 1e-9) + 1).fill(0);
  for (const [distance, share] of rising) shares[Math.floor(distance / step + 1e-9)] += 100 * share;
  const [drawing, top] = [byId("spread"), 1.08 * largest(shares) || 1];
  const label = unit ? `distance (${unit})` : "distance";
  const [x, y] = drawAxes(drawing, 260, [0, step * shares.length], top, label);
  shares.forEach((share, k) => {
    const box = { x: x(k * step) + 1, y: y(share), width: x(step) - x(0) - 1, height: y(0) - y(share) };
    const hint = svg("title", {}, `from ${withUnit(k * step)}: ${brief(share)}%`);
    drawing.append(svg("rect", { ...box, fill: "#0072b2" }, hint));
  });
  const hasRadius = radius !== null && radius <= step * shares.length;
  if (hasRadius) drawing.append(svg("path", { d: `M${x(radius)} 8V${y(0)}`, class: "radius" }));
  const within = (part) => {
    let sum = 0;
    return rising.find(([, share]) => (sum += share) >= part - 1e-9)?.[0];
  };
  const [half, most] = [within(0.5), within(0.95)];
  const words = most === undefined ? "" : `Half is within ${withUnit(half)}, and 95% within ${withUnit(most)}.`;
  byId("spread-note").textContent =
    `The bars are percent of the demand. ${words} ${hasRadius ? "The line is the radius." : ""}`;
}

function drawScaleBar(pixelsPerUnit) {
  const { extent, size } = data.network;
  if (!extent) return;
  const [map, pixels] = [byId("map"), pixelsPerUnit * Math.max(...size)];
  const length = ticks([0, (extent[0] * 160) / pixels], 2)[1];
  const [width, height] = [(length / extent[0]) * pixels, Number(map.getAttribute("height")) + 16];
  map.setAttribute("height", height);
  const bar = svg("path", { d: `M2 ${height - 10}v6h${width}v-6`, id: "scale-bar" });
  map.append(bar, svg("text", { x: width + 8, y: height - 3 }, `${brief(length)} ${extent[1]}`));
}
