// Which plan is shown and which of its servers has failed, and the controls that change them.

const network = data.network;
let shown;
let failed = -1; // the number of a server, if one has failed

const servers = (count) => `${count} server${count === 1 ? "" : "s"}`;

// With `press`, each row's first cell is a button.
function table({ header, rows, numeric }, press, isStressed = () => false) {
  const look = (column) => (numeric[column] && !(press && !column) ? { class: "figure" } : {});
  const cell = (text, column, row) => {
    if (column || !press) return html("td", look(column), text);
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

function failureWords() {
  if (failed < 0) return "";
  const [failure, name] = [shown.failures[failed], fullName(network, shown.sites[failed])];
  if (!failure) return `These are the clients of ${name}. Its failure has not been worked out.`;
  if (!failure.moved) return `If ${name} fails, the rest do not serve all. ${failure.reason}`;
  const changes = data.measures
    .filter(([measure]) => measure !== "opening_cost")
    .map(([at, label]) => `${label} ${measured(at, shown[at])} → ${measured(at, failure[at])}`);
  const count = failure.moved.length;
  const moves = count === 1 ? "1 client moves" : `${count} clients move`;
  return `If ${name} fails, ${moves}: ${changes.join("; ")}. ${failure.reason}`;
}

function drawPlacement() {
  if (!shown.sites) return;
  const placement = afterFailure();
  drawScaleBar(drawMap(network, placement));
  if (network.fixed.length) {
    byId("map-note").textContent =
      `Diamonds are existing servers, and squares new ones; a node's area is its demand. ${network.note}`;
  }
  drawSpread(placement.distances);
  byId("failure").textContent = failureWords();
  byId("failing").selectedIndex = failed + 1;
  for (const id of ["servers", "what-if"]) markPressed(id, failed);
}

function fail(server) {
  failed = server === failed ? -1 : server;
  drawPlacement();
}

function failFromTable(server) {
  fail(server);
  byId("map").scrollIntoView({ block: "nearest" });
}

function choose(placement) {
  if (!placement) return;
  [shown, failed] = [placement, -1];
  const index = data.placements.indexOf(shown);
  byId("count").selectedIndex = index;
  byId("fewer").setAttribute("aria-disabled", index === 0);
  byId("more").setAttribute("aria-disabled", index === data.placements.length - 1);
  byId("standing").textContent = `${servers(shown.n)}: ${shown.standing}.`;
  byId("remarks").textContent = shown.remarks;
  const figure = ([measure, label]) =>
    html("div", {}, html("dt", {}, label), html("dd", {}, measured(measure, shown[measure])));
  byId("figures").replaceChildren(...(shown.sites ? data.measures.map(figure) : []));
  byId("placed").hidden = byId("download").hidden = !shown.sites;
  markPressed("summary", index);
  if (shown.sites) {
    const names = ["no server", ...shown.sites.map((site) => fullName(network, site))];
    byId("failing").replaceChildren(...names.map((name) => html("option", {}, name)));
    byId("servers").replaceChildren(table(shown.servers, failFromTable));
    const hurtsMost = (row) => shown.hurts_most[row];
    byId("what-if").replaceChildren(table(shown.what_if, failFromTable, hurtsMost));
    byId("what-if-card").hidden = !shown.failures.length;
  }
  draw();
}

function draw() {
  if (data.placements.length > 1) drawCurves(shown, choose);
  drawPlacement();
}

// The same file as `solve -o plan.csv` writes, of the placement on the map.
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
byId("gains").hidden = byId("gains-heading").hidden = !data.gains.rows.length;
byId("summary").append(table(data.summary, (row) => choose(data.placements[row])));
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
