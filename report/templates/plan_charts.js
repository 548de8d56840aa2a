// A plan's curves against the number of servers, the spread of its distances, and its scale bar.

const MOST_BARS = 20;

const sentences = (...all) => all.filter(Boolean).join(" ");
const brief = (value) => number(Math.abs(value) >= 1000 ? Math.round(value) : +value.toPrecision(4));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const withUnit = (distance) =>
  data.network.unit === "hops"
    ? counted(+brief(distance), "hop")
    : `${brief(distance)} ${data.network.unit ?? ""}`.trim();
const percent = (share) => `${share > 0.9999 && share < 1 ? 99.99 : (100 * share).toFixed(2)}%`;
const measured = (measure, value) =>
  value === null ? "-" : measure === "coverage" ? percent(value) : brief(value);

// Draws a grid and its labels, and returns the functions that turn values into pixels.
function drawAxes(drawing, height, { xs, top, xLabel, isWhole, isPercent }) {
  const levels = ticks([0, top], 5).map((value) => [value, brief(value) + (isPercent ? "%" : "")]);
  const left = 12 + 8 * largest(levels.map(([, text]) => text.length));
  const [right, above, bottom] = [drawing.clientWidth - 12, 8, height - 36];
  cleared(drawing, height);
  const x = (value) => left + ((value - xs[0]) / (xs[1] - xs[0])) * (right - left);
  const y = (value) => bottom - (value / top) * (bottom - above);
  const label = (text, place, anchor) => svg("text", { ...place, "text-anchor": anchor }, text);
  for (const [value, text] of levels) {
    const line = svg("path", { d: `M${left} ${y(value)}H${right}`, stroke: "#e3e6ea" });
    drawing.append(line, label(text, { x: left - 6, y: y(value) + 4 }, "end"));
  }
  const room = isWhole ? 14 + 8 * String(Math.floor(xs[1])).length : 50;
  const most = Math.max((right - left) / room, 2);
  for (const value of ticks(xs, most).filter((at) => !isWhole || at % 1 === 0)) {
    const fits = x(value) + 4 * brief(value).length <= drawing.clientWidth;
    if (fits) drawing.append(label(brief(value), { x: x(value), y: bottom + 15 }, "middle"));
  }
  drawing.append(label(xLabel, { x: (left + right) / 2, y: height - 4 }, "middle"));
  return [x, y];
}

function drawCurves(shown, choose) {
  const all = data.placements;
  const impossible = all.filter((each) => each.impossible);
  const measures = data.measures.filter((each) => each.is_curve);
  const drawings = measures.map(() => svg("svg", { role: "img" }));
  const figure = ({ label }, k) => html("figure", {}, html("figcaption", {}, label), drawings[k]);
  byId("curves").replaceChildren(...measures.map(figure));
  measures.forEach(({ key: measure, label }, k) => {
    const valueOf = ({ figures }) => figures[data.measures.indexOf(measures[k])];
    const [drawing, isPercent] = [drawings[k], measure === "coverage"];
    const placed = all.filter((each) => valueOf(each) !== null);
    const values = placed.map((each) => valueOf(each) * (isPercent ? 100 : 1));
    const top = 1.05 * (isPercent ? 100 : largest(values)) || 1;
    const xs = [all[0].n - 0.5, all.at(-1).n + 0.5];
    const [x, y] = drawAxes(drawing, 150, { xs, top, xLabel: "servers", isWhole: true, isPercent });
    for (const { n } of impossible) {
      const d = `M${x(n - 0.5)} ${y(top)}H${x(n + 0.5)}V${y(0)}H${x(n - 0.5)}z`;
      drawing.append(svg("path", { d, class: "impossible" }));
    }
    const places = placed.map((each, index) => [x(each.n), y(values[index])]);
    drawing.setAttribute("aria-label", `${label} against the number of servers`);
    drawing.append(svg("path", { d: `M${places.join("L")}`, class: "curve" }));
    placed.forEach((each, index) => {
      const [cx, cy] = places[index];
      const stroke = each === shown ? "#d55e00" : "#0072b2";
      const hint = svg("title", {}, `${counted(each.n, "server")}: ${measured(measure, valueOf(each))}`);
      const look = { r: each === shown ? 6 : 4, fill: each.proven ? stroke : "white", stroke };
      const mark = drawing.appendChild(svg("circle", { cx, cy, ...look, class: "mark" }, hint));
      mark.addEventListener("click", () => choose(each));
    });
  });
  byId("curves-note").textContent = sentences(
    shown.servers && "The orange mark is the plan above.",
    all.some((each) => each.servers && !each.proven) && "A hollow mark is not proven best.",
    impossible.length && "A grey number is impossible.",
  );
}

function drawSpread(distances) {
  const { demands, radius, unit } = data.network;
  const weights = demands.some(Boolean) ? demands : demands.map(() => 1);
  const total = weights.reduce((sum, weight) => sum + weight);
  const reached = distances.map((distance, node) => [distance, weights[node] / total]);
  const rising = reached.filter(([distance]) => distance !== null).sort(([a], [b]) => a - b);
  const farthest = rising.at(-1)?.[0] || 1;
  // Few whole distances, such as hops, get a bar each. Otherwise a bar includes its right end,
  // as the radius does.
  const isWhole = farthest <= MOST_BARS && rising.every(([distance]) => distance % 1 === 0);
  const round = ticks([0, farthest], MOST_BARS)[1];
  const toRadius = radius >= round / 2 ? radius / Math.round(radius / round) : round; // so a bar ends there
  const [step, start] = isWhole ? [1, -0.5] : [toRadius, 0];
  const barOf = (distance) => Math.max(Math.ceil((distance - start) / step - 1e-9) - 1, 0);
  const shares = Array(barOf(farthest) + 1).fill(0);
  for (const [distance, share] of rising) shares[barOf(distance)] += 100 * share;
  const [drawing, top] = [byId("spread"), 1.08 * largest(shares) || 1];
  const xs = [start, start + step * shares.length];
  const xLabel = unit ? `distance (${unit})` : "distance";
  const [x, y] = drawAxes(drawing, 190, { xs, top, xLabel, isWhole, isPercent: true });
  shares.forEach((share, k) => {
    const [width, height] = [Math.max(x(step) - x(0) - 1, 1), y(0) - y(share)];
    const span = isWhole ? withUnit(k) : `${brief(k * step)} to ${withUnit((k + 1) * step)}`;
    const hint = svg("title", {}, `${span}: ${brief(share)}%`);
    const box = { x: x(start + k * step) + 1, y: y(share), width, height };
    drawing.append(svg("rect", { ...box, fill: "#0072b2" }, hint));
  });
  const edge = isWhole ? Math.floor(radius) + 0.5 : radius;
  const hasRadius = radius !== null && edge <= xs[1];
  if (hasRadius) drawing.append(svg("path", { d: `M${x(edge)} 8V${y(0)}`, class: "radius" }));
  const within = (part) => {
    let sum = 0;
    return rising.find(([, share]) => (sum += share) >= part - 1e-9)?.[0];
  };
  const [half, most] = [within(0.5), within(0.95)];
  byId("spread-note").textContent = sentences(
    most !== undefined &&
      `Half of the demand is within ${withUnit(half)} of its server, and 95% within ${withUnit(most)}.`,
    hasRadius && `What lies left of the dashed line is within ${withUnit(radius)}.`,
  );
}

function drawScaleBar(pixelsPerUnit) {
  const { extent, size } = data.network;
  if (!extent) return;
  const [map, pixels] = [byId("map"), pixelsPerUnit * Math.max(...size)];
  const length = ticks([0, (extent[0] * 200) / pixels], 4)[1];
  const [width, height] = [(length / extent[0]) * pixels, Number(map.getAttribute("height")) + 16];
  map.setAttribute("height", height);
  const bar = svg("path", { d: `M2 ${height - 10}v6h${width}v-6`, id: "scale-bar" });
  map.append(bar, svg("text", { x: width + 8, y: height - 3 }, `${brief(length)} ${extent[1]}`));
}
