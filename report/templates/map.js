// Draws a placement on its network.

const MOST_NAMES = 25;
const NARROW_MAP = 480; // pixels
const MOST_SINGLE_NODES = 1500; // beyond this a server's nodes are one shape, with no hints
const MOST_AVOIDED = 300; // nodes: among more, a name finds no clear place
const FADED = 0.2;

const isFaded = (shown, node) => shown.stressed?.has(node) === false;
const colourOf = (shown, server) => data.palette[shown.colours[server]];

function fullName(network, site) {
  const [id, label] = [network.site_ids[site], network.sites[site]];
  return id === label ? id : `${label} (${id})`;
}

// Returns a server's type and utilisation, as in "large, 83%", or "" if the answer has neither.
function equipment(shown, server) {
  const [load, capacity] = [shown.loads[server], shown.capacities?.[server]];
  const share = load / capacity < 1 - 1e-12 ? Math.min(load / capacity, 0.99) : load / capacity;
  const used = capacity && server !== shown.failed && `${Math.round(100 * share)}%`;
  return [shown.types?.[server], used].filter(Boolean).join(", ");
}

// Returns a factor on each server's side, by which its area follows its capacity.
function serverScales({ sites, types, capacities }) {
  const most = types ? largest(capacities.map((each) => each ?? 0)) : 0;
  return sites.map((_, server) =>
    most ? clamp(1.3 * Math.sqrt((capacities[server] ?? most) / most), 0.6, 1.3) : 1,
  );
}

const equipmentKey = ({ types, capacities }) =>
  capacities && (types ? "A larger server has more capacity, and a" : "A") + " percentage is a server's utilisation.";

// Returns the sites' tags, with each that starts with its id cut down to that id.
const briefTags = ({ site_tags: tags, site_ids: ids }) =>
  tags.map((tag, site) => (tag.startsWith(`${ids[site]} `) ? ids[site] : tag));

// Draws the map, and returns the pixels per unit of the network. If there is a set
// `shown.stressed`, the nodes outside it fade.
function drawMap(network, shown) {
  const width = byId("map").clientWidth;
  const scale = Math.min(width / network.size[0], 420 / network.size[1]);
  const map = cleared(byId("map"), scale * network.size[1] + 24);
  const left = (width - scale * network.size[0]) / 2;
  const inPixels = ([x, y]) => [left + scale * x, 12 + scale * y].map((v) => Number(v.toFixed(1)));
  const [nodes, sites] = [network.node_at.map(inPixels), network.site_at.map(inPixels)];
  const strokes = (d, stroke, thickness, more = {}) =>
    map.append(svg("path", { d, stroke, "stroke-width": thickness, fill: "none", ...more }));

  const links = network.links.map(([from, to]) => `M${nodes[from]}L${nodes[to]}`);
  strokes(links.join(""), "#c9c9c9", clamp(400 / links.length, 0.15, 1));
  const radius = clamp((0.07 * width) / Math.sqrt(nodes.length), 0.6, 5.5);
  for (const faded of [true, false]) {
    const served = shown.sites.map(() => []);
    shown.server_of.forEach((server, node) => {
      if (isFaded(shown, node) === faded) served[server].push(nodes[node]);
    });
    served.forEach((points, server) => {
      if (!points.length) return;
      const [colour, opacity] = [colourOf(shown, server), faded ? FADED : 1];
      const spokes = points.map((point) => `M${point}L${sites[shown.sites[server]]}`).join("");
      const isLost = server === shown.failed;
      if (!isLost) strokes(spokes, colour, clamp(radius / 4, 0.3, 1.4), { opacity: 0.6 * opacity });
      if (nodes.length > MOST_SINGLE_NODES) {
        const dots = points.map((point) => `M${point}h0`).join("");
        const thickness = Math.max(2 * radius, shown.stressed && !faded ? 3 : 0);
        strokes(dots, colour, thickness, { "stroke-linecap": "round", opacity });
      }
    });
  }
  if (nodes.length <= MOST_SINGLE_NODES) drawNodes(map, network, shown, nodes, radius);
  const triangles = network.separate_sites.map((site) => `M${sites[site]}m0-3l3 5h-6z`);
  strokes(triangles.join(""), "#555", 0.7);
  const reach = 2 * radius + 2;
  for (const node of network.excluded ?? []) {
    const [[x, y], slant] = [nodes[node], reach / Math.SQRT2];
    const ring = `M${x - reach} ${y}a${reach} ${reach} 0 1 0 0-0.01`;
    map.append(svg("path", { d: `${ring}M${x - slant} ${y + slant}L${x + slant} ${y - slant}`, class: "excluded" }));
  }
  const dots = nodes.length <= MOST_AVOIDED ? nodes.map((node) => boxAround(node, [radius, radius])) : [];
  drawServers(map, network, shown, sites, width, dots);
  const areas = nodes.length <= MOST_SINGLE_NODES ? "; a node's area is its demand" : "";
  byId("map-note").textContent = `Squares are servers${areas}. ${equipmentKey(shown) ?? ""} ${network.note}`.replace("  ", " ");
  return scale;
}

function drawNodes(map, network, shown, nodes, radius) {
  const mean = network.demands.reduce((sum, demand) => sum + demand) / nodes.length;
  nodes.forEach(([cx, cy], node) => {
    const [demand, server] = [network.demands[node], shown.server_of[node]];
    const r = radius * Math.sqrt(mean ? clamp(demand / mean, 0.25, 4) : 1);
    const site = fullName(network, shown.sites[server]);
    const hint = svg("title", {}, `${network.nodes[node]}: demand ${number(demand)}, at ${site}`);
    const opacity = isFaded(shown, node) ? FADED : 1;
    map.append(svg("circle", { cx, cy, r, fill: colourOf(shown, server), opacity }, hint));
  });
}

function drawServers(map, network, shown, sites, width, dots) {
  const sides = serverScales(shown).map((scale) => scale * clamp(50 / Math.sqrt(shown.sites.length), 4, 14));
  const about = new Map(shown.sites.map((site, server) => [site, equipment(shown, server)]));
  const described = (text, site) => (about.get(site) ? `${text} (${about.get(site)})` : text);
  shown.sites.forEach((site, server) => {
    const [[x, y], side] = [sites[site], sides[server]];
    const square = { x: x - side / 2, y: y - side / 2, width: side, height: side, stroke: "#000" };
    const load = number(shown.loads[server]);
    const hint = svg("title", {}, described(`${fullName(network, site)}: load ${load}`, site));
    const turned = network.fixed?.includes(site) ? { transform: `rotate(45 ${x} ${y})` } : {};
    const fill = server === shown.failed ? "white" : colourOf(shown, server);
    map.append(svg("rect", { ...square, ...turned, fill, "data-server": server }, hint));
    if (server !== shown.failed) return;
    const d = `M${x - 9} ${y - 9}l18 18m0-18l-18 18`;
    map.append(svg("path", { d, class: "failed" }));
  });
  if (shown.sites.length > MOST_NAMES) return;
  const within = [0, 0, width, map.clientHeight];
  const inView = shown.sites.filter((site) => contains(within, boxAround(sites[site], [0, 0])));
  const marks = inView.map((site) => sites[site]);
  const draw = (texts) =>
    drawNames(map, inView.map((site) => [texts[site], sites[site]]), marks, largest(sides) / 2 + 1, within, dots);
  const named = (group) => group.querySelectorAll("text").length;
  // Where some names have no room, the ids may be shorter. The list of loads has both.
  const usual = width < NARROW_MAP ? briefTags(network) : network.site_tags;
  if (shown.capacities) {
    const inFull = draw(usual.map(described));
    if (named(inFull) === inView.length) return;
    inFull.remove();
  }
  const tags = draw(usual);
  if (named(tags) < inView.length) {
    const ids = draw(network.site_ids);
    (named(ids) > named(tags) ? tags : ids).remove();
  }
}
