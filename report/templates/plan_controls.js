// Which plan is shown and which of its servers has failed, and the controls that change them.

const MOST_TAKERS = 4;
const LEAST_WIDTH = 200; // pixels: a hidden frame has none, and nothing can be drawn in it

const network = data.network;
let shown;
let failed = -1; // the number of a server, if one has failed

// Builds a table. With `press`, each row's first cell is a button. On a phone, each cell shows its
// column's heading.
function table({ header, rows, numeric }, press, isStressed = () => false) {
  const look = (column) => (column && numeric[column] ? { class: "figure" } : {});
  const cell = (text, column, row) => {
    if (column) return html("td", { ...look(column), "data-label": header[column] }, text);
    if (!press) return html("td", {}, text);
    const button = html("button", { type: "button", "data-row": row }, text);
    button.addEventListener("click", () => press(row));
    return html("td", {}, button);
  };
  const line = (cells, row) =>
    html("tr", isStressed(row) ? { class: "stressed" } : {}, ...cells.map((at, k) => cell(at, k, row)));
  const names = header.map((name, column) => html("th", { scope: "col", ...look(column) }, name));
  const body = html("tbody");
  rows.forEach((cells, row) => body.append(line(cells, row)));
  return html("table", {}, html("thead", {}, html("tr", {}, ...names)), body);
}

function markPressed(id, row) {
  for (const button of byId(id).querySelectorAll("button")) {
    button.setAttribute("aria-pressed", Number(button.dataset.row) === row);
  }
}

// Returns the placement as it is after the failure, with the clients that it touches.
function afterFailure() {
  if (failed < 0) return shown;
  const failure = shown.failures[failed];
  const own = shown.server_of.flatMap((server, node) => (server === failed ? [node] : []));
  if (!failure?.moved) return { ...shown, failed, stressed: new Set(own) };
  const after = { ...shown, ...failure, failed, stressed: new Set(failure.moved) };
  [after.server_of, after.distances] = [[...shown.server_of], [...shown.distances]];
  failure.moved.forEach((node, k) => {
    [after.server_of[node], after.distances[node]] = [failure.to[k], failure.distances[k]];
  });
  after.loads = shown.loads.map(() => 0);
  after.server_of.forEach((server, node) => (after.loads[server] += network.demands[node]));
  return after;
}

// Says which servers take over the clients of the one that failed.
function takersWords({ to }) {
  const counts = new Map();
  for (const server of to) counts.set(server, (counts.get(server) ?? 0) + 1);
  const takers = [...counts].sort(([, a], [, b]) => b - a);
  const tags = briefTags(network);
  const parts = takers.map(([server, count]) => `${count} to ${tags[shown.sites[server]]}`);
  if (parts.length > MOST_TAKERS + 1) parts.splice(MOST_TAKERS, Infinity, "the rest to others");
  return parts.join("; ");
}

function failureReport() {
  const say = (...words) => html("p", {}, sentences(...words));
  if (failed < 0) {
    const worst = shown.sites.filter((_, server) => shown.hurts_most[server]);
    const worstIsImpossible = shown.failures.some((each) => each.impossible);
    const others = worst.length > 1 ? `, as does that of ${counted(worst.length - 1, "other")}` : "";
    const words = worst.length && `The failure of ${fullName(network, worst[0])} ${worstIsImpossible ? "hurts most" : data.harm}${others}.`;
    return [say(words, "Choose a server here, on the map or in a table.")];
  }
  const [failure, name] = [shown.failures[failed], fullName(network, shown.sites[failed])];
  const own = `The map shows its ${counted(shown.server_of.filter((at) => at === failed).length, "client")}.`;
  if (!failure) return [say(`The failure of ${name} has not been worked out: plan --what-if does that.`, own)];
  if (!failure.moved) {
    const outcome = failure.impossible ? "the rest cannot serve all" : "no assignment was found in time";
    return [say(`If ${name} fails, ${outcome}.`, failure.reason, own)];
  }
  const count = failure.moved.length;
  const moves = `${counted(count, "client")} ${count === 1 ? "moves" : "move"}`;
  const rows = data.measures
    .filter(([measure]) => measure !== "opening_cost")
    .map(([at, label]) => [label, measured(at, shown[at]), measured(at, failure[at])]);
  return [
    say(`If ${name} fails, ${moves}${count ? ` (${takersWords(failure)})` : ""}.`, failure.reason),
    table({ header: ["measure", "before", "after"], rows, numeric: [false, true, true] }),
  ];
}

function mapKey(placement) {
  const { moved } = placement;
  const hasFixed = network.fixed.length > 0;
  return sentences(
    hasFixed ? "Diamonds are existing servers, and squares new ones." : "Squares are servers.",
    equipmentKey(placement),
    "Dots are clients, in their server's colour.",
    network.demands.some((demand) => demand !== network.demands[0]) &&
      network.nodes.length <= MOST_SINGLE_NODES &&
      "A larger dot has more demand.",
    network.separate_sites.length > shown.sites.length && "Triangles are other sites.",
    failed >= 0 && `The cross is the failed server, and the clients that ${moved ? "stay" : "others serve"} are pale.`,
    network.note,
  );
}

function drawPlacement() {
  if (!shown.sites) return;
  const placement = afterFailure();
  byId("failure").replaceChildren(...failureReport());
  byId("failure-card").classList.toggle("no-print", failed < 0);
  byId("failing").selectedIndex = failed + 1;
  const when = placement.moved ? ", after the failure" : failed < 0 ? "" : ", before the failure";
  byId("spread-heading").textContent = `How far the demand travels${when}`;
  for (const id of ["servers", "what-if"]) markPressed(id, failed);
  if (document.body.clientWidth < LEAST_WIDTH) return;
  drawScaleBar(drawMap(network, placement));
  byId("map-note").textContent = mapKey(placement);
  drawSpread(placement.distances);
}

// Toggles the failure of a server.
function fail(server) {
  failed = server === failed ? -1 : server;
  drawPlacement();
}

function failFromTable(server) {
  fail(server);
  if (failed >= 0) byId("map-card").scrollIntoView({ block: "nearest" });
}

function chooseFromTable(row) {
  choose(data.placements[row]);
  byId("controls").scrollIntoView();
}

function choose(placement) {
  if (!placement) return;
  [shown, failed] = [placement, -1];
  const index = data.placements.indexOf(shown);
  byId("count").selectedIndex = index;
  byId("fewer").setAttribute("aria-disabled", index === 0);
  byId("more").setAttribute("aria-disabled", index === data.placements.length - 1);
  byId("standing").textContent = `${counted(shown.n, "server")}: ${shown.standing}.`;
  byId("remarks").textContent = shown.remarks;
  const figure = ([measure, label]) =>
    html("div", {}, html("dt", {}, label), html("dd", {}, measured(measure, shown[measure])));
  byId("figures").replaceChildren(...(shown.sites ? data.measures.map(figure) : []));
  byId("placed").hidden = byId("download").hidden = !shown.sites;
  markPressed("summary", index);
  if (shown.sites) {
    const names = ["none", ...shown.sites.map((site) => fullName(network, site))];
    byId("failing").replaceChildren(...names.map((name) => html("option", {}, name)));
    byId("servers").replaceChildren(table(shown.servers, failFromTable));
    byId("servers").querySelectorAll("button").forEach((button, server) => {
      button.before(html("span", { class: "swatch", style: `background: ${colourOf(shown, server)}` }));
    });
    const hurtsMost = (row) => shown.hurts_most[row];
    byId("what-if").replaceChildren(table(shown.what_if, failFromTable, hurtsMost));
    byId("what-if-card").hidden = !shown.failures.length;
  }
  draw();
}

function draw() {
  if (!byId("curves-card").hidden && document.body.clientWidth >= LEAST_WIDTH) drawCurves(shown, choose);
  drawPlacement();
}

// Downloads the placement on the map as the same CSV that `solve -o plan.csv` writes.
function download() {
  const { server_of: serverOf, sites, moved } = afterFailure();
  const cellOf = (server) => network.site_cells[sites[server]];
  const rows = serverOf.map((server, node) => `${network.node_cells[node]},${cellOf(server)}\n`);
  const serving = new Set(moved ? [...serverOf, failed] : serverOf);
  const idle = sites.flatMap((_, server) => (serving.has(server) ? [] : [`,${cellOf(server)}\n`]));
  const href = URL.createObjectURL(new Blob(["node,site\n", ...rows, ...idle], { type: "text/csv" }));
  const name = `plan-${shown.n}${moved ? "-after-failure" : ""}.csv`;
  html("a", { href, download: name }).click();
}

const step = (by) => choose(data.placements[data.placements.indexOf(shown) + by]);

byId("count").append(...data.placements.map((each) => html("option", {}, each.n)));
byId("choosing").hidden = byId("counts-card").hidden = data.placements.length < 2;
byId("curves-card").hidden = data.placements.length < 2 || !data.measures.length;
byId("gains-card").hidden = !data.gains.rows.length;
byId("summary").append(table(data.summary, chooseFromTable));
byId("gains").append(table(data.gains));
byId("count").addEventListener("change", ({ target }) => choose(data.placements[target.selectedIndex]));
byId("failing").addEventListener("change", ({ target }) => fail(target.selectedIndex - 1));
byId("map").addEventListener("click", ({ target }) => {
  if (target.dataset.server) fail(Number(target.dataset.server));
});
byId("fewer").addEventListener("click", () => step(-1));
byId("more").addEventListener("click", () => step(1));
byId("download").addEventListener("click", download);
window.addEventListener("resize", draw);
matchMedia("print").addEventListener("change", draw);
choose(data.placements.find((each) => each.sites) ?? data.placements[0]);
