// The chart of cost against balance: the largest load, or the loads' deviation.

const MOST_LARGE_MARKS = 40; // more would hide the curve and the band
const REACH = 30; // pixels from a mark within which a click chooses it
const CORNER_PULL = 1.5; // pixels by which a corner counts as nearer, since marks can coincide

// Draws the axes, and returns the functions from a load and a cost to pixels.
function drawAxes(chart, name, loads, costs, width, height) {
  const costTicks = ticks(costs, 8);
  const left = 30 + 7.5 * largest(costTicks.map((tick) => String(tick).length));
  const [right, top, bottom] = [width - 26, 12, height - 42];
  const x = (load) => left + ((load - loads[0]) / (loads[1] - loads[0])) * (right - left);
  const y = (cost) => bottom - ((cost - costs[0]) / (costs[1] - costs[0])) * (bottom - top);
  const label = (text, at, anchor = "middle") => svg("text", { ...at, "text-anchor": anchor }, text);
  let grid = "";
  const tickRoom = 24 + 7.5 * largest(ticks(loads, 8).map((tick) => String(tick).length));
  for (const tick of ticks(loads, clamp((right - left) / Math.max(tickRoom, 60), 2, 8))) {
    grid += `M${x(tick)} ${top}V${bottom}`;
    chart.append(label(tick, { x: x(tick), y: bottom + 16 }));
  }
  for (const tick of costTicks) {
    grid += `M${left} ${y(tick)}H${right}`;
    chart.append(label(tick, { x: left - 6, y: y(tick) + 4 }, "end"));
  }
  chart.append(
    svg("path", { d: grid, stroke: "#e6e6e6" }),
    svg("path", { d: `M${left} ${top}V${bottom}H${right}`, stroke: "#555", fill: "none" }),
    label(name, { x: (left + right) / 2, y: height - 6 }),
    label(data.networks[panel.network].cost_label, {
      transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`,
    }),
  );
  return [x, y];
}

const methodNames = (placed) => [...new Set(placed.map((each) => each.method))].join(", ");

// Groups the schemes' placements that have equal values, so that they share a mark.
function schemeGroups(schemes) {
  const groups = new Map();
  for (const scheme of schemes) {
    const key = `${scheme.at}`;
    groups.set(key, [...(groups.get(key) ?? []), scheme]);
  }
  return [...groups.values()];
}

// Returns the corners of a line that keeps each cost up to the next load, or to `right`.
function staircase(steps, right) {
  return steps.flatMap(([load, cost], k) => [
    [load, cost],
    [steps[k + 1]?.[0] ?? Math.max(load, right), cost],
  ]);
}

// Draws the least cost known under each load, the hull, the bound, and the band above the bound.
function drawCurves(plot, panel, [loads, costs], x, y) {
  const line = (pairs) => pairs.map(([load, cost]) => `${x(load).toFixed(1)},${y(cost).toFixed(1)}`);
  const draw = (tag, pairs, look) =>
    plot.append(svg(tag, { points: line(pairs).join(" "), fill: "none", ...look }));
  const upper = staircase(panel.steps, loads[1]);
  const lower = panel.bound;
  if (lower.length) {
    const top = Math.max(costs[1], upper[0][1], lower[0][1]); // the band has no upper edge at far left
    const band = [[lower[0][0], top], [upper[0][0], top], ...upper, ...[...lower].reverse()];
    draw("polygon", band, { class: "band", fill: "#d55e00", opacity: 0.2 });
    draw("polyline", lower, { class: "floor", stroke: "#d55e00" });
  }
  draw("polyline", upper, { class: "steps", stroke: "#0072b2" });
  draw("polyline", panel.hull, { stroke: "#000" });
}

const isIn = (view, each) =>
  each.at.every((value, axis) => view[axis][0] <= value && value <= view[axis][1]);

// Returns a placement's name and its two values, as in "Point 3: load 12, cost 40".
function summaryOf(each) {
  const values = `${panel.balance.short} ${number(each.at[0])}, cost ${number(each.total_cost)}`;
  return `${each.method ?? `Point ${each.number}`}: ${values}`;
}

// Makes a change, and keeps an element where it is on the screen if the text above it wraps anew.
function inPlace(element, change) {
  const before = element.getBoundingClientRect().top;
  change();
  window.scrollBy(0, element.getBoundingClientRect().top - before);
}

// Makes a click on the chart choose the nearest of the `marked` placements, which a hint names.
// The marks' own events will not do: where they overlap, those go to the one that is on top.
function followPointer(chart, marked, at, choose) {
  const hint = chart.appendChild(svg("title"));
  function nearest({ clientX, clientY }) {
    const { left, top } = chart.getBoundingClientRect();
    const distances = marked.map((each) => {
      const [x, y] = at(each);
      const distance = Math.hypot(left + x - clientX, top + y - clientY);
      return distance - (corners.includes(each) ? CORNER_PULL : 0);
    });
    const least = smallest(distances);
    return least <= REACH ? marked[distances.indexOf(least)] : undefined;
  }
  let pressed; // A click has only whole pixels, and the release before it has fractions.
  chart.onpointerup = (event) => (pressed = nearest(event));
  chart.onclick = () => inPlace(chart, () => choose(pressed));
  chart.onpointermove = (event) => {
    const near = nearest(event);
    hint.textContent = near ? summaryOf(near) : "";
    chart.style.cursor = near ? "pointer" : "";
  };
}

function drawChart(panel, shown, zoomed, choose) {
  const width = byId("chart").clientWidth;
  const height = clamp(0.7 * width, 260, 400);
  const chart = cleared(byId("chart"), height);
  const view = zoomed ? panel.views.main : panel.views.whole;
  const [points, schemes] = [panel.points, panel.schemes].map((all) =>
    all.filter((each) => isIn(view, each)),
  );
  const [x, y] = drawAxes(chart, panel.balance.axis, ...view, width, height);
  const at = (each) => [x(each.at[0]), y(each.at[1])];
  const [left, top] = [x(view[0][0]), y(view[1][1])];
  const box = { x: left, y: top, width: x(view[0][1]) - left, height: y(view[1][0]) - top };
  const plot = svg("svg", { ...box, viewBox: Object.values(box).join(" ") }); // clips to the plot area
  chart.append(plot);
  drawCurves(plot, panel, view, x, y);
  const hidden = panel.schemes.filter((each) => !isIn(view, each));
  byId("chart-note").textContent = [
    isIn(view, shown) ? "" : "The chosen placement is not in view.",
    zoomed ? panel.views.note : "",
    hidden.length ? `Schemes outside the view: ${methodNames(hidden)}.` : "",
  ].join(" ");

  function drawMark(each, kind, shape, size) {
    const transform = `translate(${at(each)}) scale(${size})`;
    chart.append(svg("g", { class: `mark ${kind}`, transform }, shape));
  }

  const marked = [...points, ...schemes];
  const groups = schemeGroups(schemes);
  const names = new Map();
  for (const group of groups) {
    const look = panel.looks.find((each) => each.method === group[0].method);
    drawMark(group[0], "scheme", markShape(look), groups.length <= MOST_LARGE_MARKS ? 1 : 0.6);
    if (!names.has(methodNames(group))) names.set(methodNames(group), at(group[0]));
  }
  for (const point of points) {
    const [colour, marker] = point.lambda_range ? ["#000", "o"] : ["#0072b2", "X"];
    const shape = markShape({ colour, marker, hollow: !point.proven });
    const size = points.length <= MOST_LARGE_MARKS ? 0.75 : point.lambda_range ? 0.5 : 0.3;
    drawMark(point, point.proven ? "proven" : "unproven", shape, size);
  }
  drawNames(chart, names, marked.map(at), 6, [left, 0, width, top + box.height]);
  if (marked.includes(shown)) {
    const [cx, cy] = at(shown);
    chart.append(svg("circle", { cx, cy, r: 10, fill: "none", stroke: "#000", "stroke-width": 2 }));
  }
  followPointer(chart, marked, at, choose);
}
