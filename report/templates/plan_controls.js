// Which plan is shown and what happens to it, the controls that change that, and the page's address.

const LEAST_WIDTH = 200; // pixels: a hidden frame has none, and nothing can be drawn in it
const MOST_WORST = 4; // failures that are named as hurting most

let choice; // { plan, lost: a site or -1, event: "fails", "refused" or "best" }
let showsAllStrips = false;

function choose(plan, lost = -1, event = "fails") {
  if (!plan) return;
  const position = sitesOf(plan.servers ?? {}).indexOf(lost);
  const isKnown = event === "best" ? plan.best : position >= 0 && plan.refused[position];
  choice = { plan, lost: position < 0 ? -1 : lost, event: isKnown ? event : "fails" };
  show();
  draw();
}

// Makes a choice, and keeps it in the address so that a reload or a link returns to it.
function go(...chosen) {
  choose(...chosen);
  const { plan, lost, event } = choice;
  const asked = lost >= 0 ? { [event]: network.site_ids[lost] } : event === "best" ? { best: 1 } : {};
  try {
    history.replaceState(null, "", `#${new URLSearchParams({ n: plan.n, ...asked })}`);
  } catch {
    // A frame that holds the page as text has no address.
  }
}

function chooseFromAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const withCount = (n) => data.placements.find((each) => String(each.n) === String(n));
  const event = ["refused", "best"].find((each) => asked.has(each)) ?? "fails";
  const lost = event === "best" ? -1 : network.site_ids.indexOf(asked.get(event));
  choose(withCount(asked.get("n")) ?? withCount(data.first), lost, event);
}

// Brings the plan into view after a choice elsewhere on the page, and moves the focus with it.
function follow(control) {
  byId(control).focus({ preventScroll: true });
  byId("plan").scrollIntoView();
}

// Chooses a site's failure or refusal. Choosing it again returns to the plan.
function toggle(site, event = "fails") {
  go(choice.plan, site === choice.lost && event === choice.event ? -1 : site, event);
}

function chooseSite(site, event) {
  toggle(site, event);
  follow("failing");
}

function show() {
  const { plan } = choice;
  const index = data.placements.indexOf(plan);
  byId("count").selectedIndex = index;
  byId("fewer").setAttribute("aria-disabled", index === 0);
  byId("more").setAttribute("aria-disabled", index === data.placements.length - 1);
  document.querySelectorAll("#summary button").forEach((button, row) => {
    button.setAttribute("aria-pressed", row === index);
    button.closest("tr").classList.toggle("chosen", row === index);
  });
  for (const part of document.querySelectorAll(".placed, #asking, #download")) part.hidden = !plan.servers;
  byId("best").hidden = !plan.best;
  const view = plan.servers ? viewOf(choice) : choice;
  tell(view);
  if (!plan.servers) return;
  showWhatIfControls(view);
  byId("figures").replaceChildren(figuresTable(view));
  byId("servers-heading").textContent = `The servers${view.isChanged ? ", with each change as before → after" : ""}`;
  fill("servers", serversTable(view, chooseSite));
  fill("what-if", whatIfTable(view, chooseSite));
  byId("what-if-card").hidden = !plan.fails.length;
  const [done, all] = [plan.fails.length, sitesOf(plan.servers).length];
  byId("unfinished").textContent = done < all ? `Only ${done} of the ${all} failures were worked out in time.` : "";
  byId("map-heading").textContent = `Where the servers stand${whenWords(view)}`;
  byId("spread-heading").textContent = `How far the demand travels${whenWords(view)}`;
  const [count, whose] = [view.running.length, view.running.length === 1 ? "its" : "their"];
  byId("download").textContent = `Download the ${counted(count, "server")} and ${whose} clients${whenWords(view)} (CSV)`;
}

function showWhatIfControls({ plan, lost, event }) {
  const sites = sitesOf(plan.servers);
  if (byId("failing").dataset.n !== String(plan.n)) {
    const names = ["no server", ...sites.map((site) => fullName(network, site))];
    byId("failing").replaceChildren(...names.map((name) => html("option", {}, name)));
    byId("failing").dataset.n = plan.n;
  }
  byId("failing").selectedIndex = sites.indexOf(lost) + 1;
  byId("event").value = event === "refused" ? event : "fails";
  byId("event").disabled = !plan.refused[sites.indexOf(lost)];
  byId("best").setAttribute("aria-pressed", event === "best");
}

// Writes the headline, and what the reader should know beside it.
function tell({ plan, other, lost, event, isChanged, opens, closes }) {
  const missing = lost >= 0 && !other && { headline: `The failure of ${fullName(network, lost)} was not worked out in time.` };
  const { headline, remarks, story } = missing || other || plan;
  byId("standing").textContent = headline;
  byId("remarks").textContent = remarks ?? "";
  byId("story").textContent = other || missing ? sentences(story, !isChanged && "The map shows that server's clients.") : worstFailure(plan);
  const lists = !other && plan.violations.length ? [folding("What it breaks", plan.violations)] : [];
  if (isChanged && event !== "fails") {
    const words = `It opens ${counted(opens.length, "site")} and drops ${closes.length}.`;
    if (opens.length + closes.length) lists.push(changesList(words, { opens, closes }));
  } else if (lost < 0 && plan.changes) {
    lists.push(changesList(plan.changes.words, plan.changes));
  }
  byId("changes").replaceChildren(...lists);
}

function worstFailure({ servers, harms }) {
  const worst = sitesOf(servers ?? {}).filter((_, server) => harms[server]);
  if (!worst.length) return "";
  const names = worst.slice(0, MOST_WORST).map((site) => fullName(network, site));
  if (worst.length > MOST_WORST) names.push(counted(worst.length - MOST_WORST, "other"));
  const which = names.length > 1 ? `${names.slice(0, -1).join(", ")} or ${names.at(-1)}` : names[0];
  return `The failure of ${which} ${harms.find(Boolean)}.`;
}

function mapKey(view) {
  const { lost, event, isChanged } = view;
  return sentences(
    network.fixed.length ? "Diamonds are existing servers, and squares new ones." : "Squares are servers.",
    view.sites.length <= MOST_NAMES && equipmentKey(view),
    view.sites.some((site) => view.servers[site].over) && "A red frame marks a server that is over its capacity.",
    "Dots are clients, in their server's colour.",
    network.demands.some((demand) => demand !== network.demands[0]) &&
      network.nodes.length <= MOST_SINGLE_NODES &&
      `A larger dot has more demand${data.periods ? " on average" : ""}.`,
    network.separate_sites.length > view.sites.length && "Triangles are other sites.",
    network.excluded.length > 0 && "A struck ring marks an excluded site.",
    lost >= 0 && `The cross is the ${event === "fails" ? "failed server" : "refused site"}.`,
    view.stressed && `The clients that ${isChanged ? "keep their server" : "others serve"} are pale.`,
    network.note,
  );
}

function draw() {
  if (document.body.clientWidth < LEAST_WIDTH) return;
  if (!byId("gains-card").hidden) drawCurves(choice.plan, chooseCount);
  if (!choice.plan.servers) return;
  const view = viewOf(choice);
  drawScaleBar(drawMap(network, view));
  for (const mark of byId("map").querySelectorAll("[data-server]")) {
    mark.classList.toggle("overloaded", view.servers[view.sites[mark.dataset.server]].over > 0);
  }
  byId("map-note").textContent = mapKey(view);
  drawSpread(view.distances);
  if (data.periods) drawLoads(view, showsAllStrips);
}

function chooseCount(plan) {
  go(plan);
  follow("count");
}

function download() {
  const view = viewOf(choice);
  const href = URL.createObjectURL(new Blob(asCsv(view), { type: "text/csv" }));
  const ending = { fails: "-after-failure", refused: "-after-refusal", best: "-best" }[view.event];
  html("a", { href, download: `plan-${view.plan.n}${view.isChanged ? ending : ""}.csv` }).click();
}

const step = (by) => go(data.placements[data.placements.indexOf(choice.plan) + by]);
const listen = (id, type, act) => byId(id)?.addEventListener(type, ({ target }) => act(target));

byId("count").append(...data.placements.map((each) => html("option", {}, each.n)));
byId("choosing").hidden = data.placements.length < 2;
byId("gains-card").hidden = !data.gains.rows.length;
if (byId("summary")) {
  const types = data.summary.header.indexOf("types");
  const unbroken = (text) => text.split(/(?<=,) /).flatMap((each) => [" ", html("span", { class: "type" }, each)]).slice(1);
  const choosing = (cells, row) =>
    cells
      .map((cell, column) => (column === types ? unbroken(cell) : cell))
      .with(0, pressable(cells[0], () => chooseCount(data.placements[row])));
  fill("summary", table({ ...data.summary, rows: data.summary.rows.map(choosing) }));
}
fill("gains", table(data.gains));
listen("count", "change", (list) => go(data.placements[list.selectedIndex]));
listen("failing", "change", (list) => go(choice.plan, sitesOf(choice.plan.servers)[list.selectedIndex - 1], byId("event").value));
listen("event", "change", (list) => go(choice.plan, choice.lost, list.value));
listen("best", "click", () => go(choice.plan, -1, choice.event === "best" ? "fails" : "best"));
listen("map", "click", ({ dataset }) => dataset.server && toggle(viewOf(choice).sites[dataset.server], byId("event").value));
listen("fewer", "click", () => step(-1));
listen("more", "click", () => step(1));
listen("download", "click", download);
listen("all-strips", "click", (button) => {
  showsAllStrips = !showsAllStrips;
  draw();
  button.scrollIntoView({ block: "nearest" });
});
window.addEventListener("resize", draw);
window.addEventListener("hashchange", chooseFromAddress);
matchMedia("print").addEventListener("change", draw);
chooseFromAddress();
