// Each server's load over the periods, against its capacity.

const MOST_STRIPS = 6; // until the reader asks for all
const FEW_PERIODS = 48; // these are separate bars, in charts that stand side by side
const [STRIP_TOP, STRIP_BOTTOM, STRIP_HEIGHT] = [7, 55, 72]; // pixels

// Returns a server's stored chart with at most `most` columns, each the largest of those it joins.
function stripOf(server, most) {
  const [coded, step, limit] = data.periods.strips[server.strip];
  const stored = Uint8Array.from(atob(coded), (letter) => letter.charCodeAt(0));
  const run = Math.ceil(stored.length / most);
  const length = Math.ceil(stored.length / run);
  const levels = Array.from({ length }, (_, k) => largest(stored.subarray(k * run, (k + 1) * run)));
  return { levels, step: step * run, limit };
}

// Draws one server's chart, and returns how many periods share a column.
function drawStrip(drawing, server, left) {
  const { count, ticks: named, levels: full } = data.periods;
  const right = drawing.clientWidth - 4;
  const { levels, step, limit } = stripOf(server, right - left);
  const x = (period) => +(left + (Math.min(period, count) / count) * (right - left)).toFixed(1);
  const y = (level) => +(STRIP_BOTTOM - (level / full) * (STRIP_BOTTOM - STRIP_TOP)).toFixed(1);
  const gap = count <= FEW_PERIODS ? 1 : 0;
  const bar = (level, k) => `M${x(k * step)} ${y(0)}V${y(level)}H${x((k + 1) * step) - gap}V${y(0)}z`;
  const bars = (isOver) => levels.map((level, k) => (level > (limit ?? Infinity) === isOver ? bar(level, k) : ""));
  const label = (text, place, anchor) => svg("text", { ...place, "text-anchor": anchor }, text);
  const [level, value] = limit === null ? [largest(levels), server.load] : [limit, server.capacity];
  cleared(drawing, STRIP_HEIGHT).append(
    svg("path", { d: `M${left} ${y(0)}H${right}`, class: "base" }),
    svg("path", { d: bars(false).join(""), class: "within" }),
    svg("path", { d: bars(true).join(""), class: "over" }),
    svg("path", { d: `M${left} ${y(level)}H${right}`, class: limit === null ? "base" : "capacity" }),
    label(brief(value), { x: left - 5, y: y(level) + 4 }, "end"),
  );
  const room = 7 * largest(named.map(([, name]) => name.length)) + 12;
  const apart = Math.ceil(room / (x(named[1][0]) - x(0) || 1));
  const stride = [1, 2, 3, 4, 6, 8, 12].find((each) => each >= apart) ?? apart;
  for (const [period, name] of named.filter((_, k) => k % stride === 0)) {
    const [at, half] = [x(period + 0.5), 3.5 * name.length];
    if (period && at + half > right + 4) continue;
    drawing.append(svg("path", { d: `M${at} ${y(0)}v4`, class: "base" }));
    drawing.append(label(name, { x: Math.max(at, half), y: STRIP_HEIGHT - 2 }, "middle"));
  }
  return step;
}

function stripCaption(site, server) {
  const load = `${brief(server.load)} ${network.load_unit ?? ""}`.trim();
  const used = server.capacity === null ? "" : `, ${cellOf(server, "utilisation")} of its capacity`;
  return html(
    "figcaption",
    {},
    html("strong", {}, fullName(network, site)),
    ` peaks at ${load} in ${cellOf(server, "busiest period")}${used}. `,
    server.over ? html("em", {}, `Over it in ${counted(server.over, "period")}.`) : "",
  );
}

// Draws the charts of a view's servers, the fullest first. Unless `showsAll`, it draws only a few.
function drawLoads(view, showsAll) {
  const { servers, running, plan, other, isChanged } = view;
  const used = ({ load, capacity }) => (capacity === null ? -1 : load / capacity || 0);
  const fuller = (a, b) => b.over - a.over || used(b) - used(a) || b.load - a.load;
  const hasMore = running.length > 2 * MOST_STRIPS;
  const sites = running.toSorted((a, b) => fuller(servers[a], servers[b]));
  if (hasMore && !showsAll) sites.length = MOST_STRIPS;
  const drawings = sites.map((site) => svg("svg", { role: "img", "aria-label": `Load of ${fullName(network, site)} by period` }));
  byId("strips").classList.toggle("few", data.periods.count <= FEW_PERIODS);
  byId("strips").replaceChildren(...sites.map((site, k) => html("figure", {}, stripCaption(site, servers[site]), drawings[k])));
  const left = 10 + 7 * largest(sites.map((site) => brief(servers[site].capacity ?? servers[site].load).length));
  const step = largest(sites.map((site, k) => drawStrip(drawings[k], servers[site], left)));
  byId("periods-heading").textContent = `Load in each of the ${data.periods.count.toLocaleString("en")} periods${whenWords(view)}`;
  byId("overload").textContent = (isChanged ? other : plan).overload;
  byId("strips-note").textContent = sentences(
    sites.length < running.length && `These are the ${sites.length} fullest of ${running.length} servers.`,
    view.capacities && "The dashed line is the capacity.",
    sites.some((site) => servers[site].over) && "An orange bar is over it.",
    step > 1 && `A bar is the largest load of up to ${step} periods in a row.`,
  );
  byId("all-strips").hidden = !hasMore;
  byId("all-strips").textContent = showsAll ? "Show only the fullest" : `Show all ${running.length} servers`;
}
