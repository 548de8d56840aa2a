// Which front and which placement are shown, and the controls that change them.

const LISTED = ["max_load", "total_cost", "mean_distance", "load_std", "worst_distance"];

const slider = byId("lambda");
let panel, shown;
let corners; // The hull's corners. The slider has one stop for each, however narrow its range of λ.
let cameFrom; // The button in the table that last sent the reader to the chart.

const everyChoice = () => [...panel.points, ...panel.schemes];

// Formats a range of λ, with more than four digits if its ends would look equal, or look like 1.
function rangeText([low, high]) {
  const exact = [...new Set([low, high, 1])];
  const rounded = (values, digits) => values.map((value) => Number(value.toPrecision(digits)));
  const enough = [4, 6, 9].find((digits) => new Set(rounded(exact, digits)).size === exact.length);
  return [...new Set(rounded([low, high], enough ?? 12))].join(" to ");
}

// Returns the hull's corners: its two ends, and the points that are best for more than one λ.
function cornersOf(points) {
  const hull = points.filter((point) => point.lambda_range);
  const isEnd = (k) => k === 0 || k === hull.length - 1;
  return hull.filter(({ lambda_range: [low, high] }, k) => low < high || isEnd(k));
}

// Returns the best corner for λ. In a tie, λ = 0 takes the lighter and any other λ the cheaper.
const cornerAt = (lambda) =>
  corners.findLast((point) => lambda > 0 && point.lambda_range[0] <= lambda) ?? corners[0];

// Returns a sentence on the placement shown: its method, or its place on the front.
function standing() {
  if (shown.method) return `A placement of ${shown.method}.`;
  const proof = shown.proven ? "Proven to be on the front." : "Not proven to be on the front.";
  if (!shown.lambda_range) return `${proof} It lies above the convex hull, so no λ selects it.`;
  return `${proof} Of the points here, it is the best for λ = ${rangeText(shown.lambda_range)}.`;
}

// Draws a bar for each server's load. All placements of a front share one scale.
function drawLoads(panel, network, shown) {
  const most = largest([...panel.points, shown].map((each) => each.max_load)) || 1;
  const rows = shown.sites.map((site, server) => {
    const load = shown.loads[server];
    const style = `width: ${(100 * load) / most}%; background: ${colourOf(shown, server)}`;
    return html(
      "tr",
      {},
      html("th", { scope: "row" }, fullName(network, site)),
      ...(shown.capacities ? [html("td", {}, equipment(shown, server))] : []),
      html("td", { class: "figure" }, number(load)),
      html("td", {}, html("div", { class: "bar", style })),
    );
  });
  byId("loads").replaceChildren(...rows);
  byId("load-list").classList.toggle("tall", rows.length > MOST_NAMES);
}

function draw() {
  if (!shown) return;
  const network = data.networks[panel.network];
  const lambdas = shown.lambda_range ? rangeText(shown.lambda_range) : "none";
  byId("lambda-value").textContent = lambdas;
  slider.setAttribute("aria-valuetext", lambdas);
  slider.classList.toggle("idle", !corners.includes(shown));
  for (const cell of byId("controls").querySelectorAll("dd")) {
    cell.textContent = number(shown[cell.id.replace("-", "_")]);
  }
  byId("standing").textContent = standing();
  byId("lighter").setAttribute("aria-disabled", !lighter());
  byId("cheaper").setAttribute("aria-disabled", !cheaper());
  const index = everyChoice().indexOf(shown);
  byId("choices")
    .querySelectorAll("button")
    .forEach((button, row) => button.setAttribute("aria-pressed", row === index));
  byId("chosen").textContent = summaryOf(shown);
  drawScale(corners);
  drawChart(panel, shown, byId("zoom").checked, choose);
  drawMap(network, shown);
  drawLoads(panel, network, shown);
}

const lighter = (points = panel.points) => points.findLast((point) => point.at[0] < shown.at[0]);
const cheaper = (points = panel.points) =>
  points.find((point) => point.total_cost < shown.total_cost);

function choose(choice) {
  if (!choice) return;
  shown = choice;
  slider.value = corners.indexOf(corners.includes(shown) ? shown : lighter(corners));
  if (document.activeElement !== byId("typed-lambda")) byId("typed-lambda").value = "";
  showFault("");
  draw();
}

// Handles the slider's keys when the placement shown is no corner, since the slider's own step
// would then skip a corner or do nothing.
function stepToCorner(event) {
  if (corners.includes(shown)) return;
  const [before, after] = [lighter(corners) ?? corners[0], cheaper(corners) ?? corners.at(-1)];
  const targets = { ArrowLeft: before, ArrowDown: before, ArrowRight: after, ArrowUp: after };
  const target = { ...targets, Home: corners[0], End: corners.at(-1) }[event.key];
  if (target) event.preventDefault();
  choose(target);
}

function stepAlongFront(event) {
  const step = { ArrowLeft: lighter, ArrowRight: cheaper }[event.key];
  if (!step || event.altKey || event.metaKey) return;
  event.preventDefault();
  inPlace(byId("chart"), () => choose(step()));
}

function showFault(message) {
  byId("lambda-fault").textContent = message;
  byId("typed-lambda").setAttribute("aria-invalid", Boolean(message));
}

// Shows the best corner for the λ that is being typed, or says that there is no such λ.
function followTyping({ target }) {
  if (!target.validity.valid) showFault("Give a λ from 0 to 1. The point shown is not for this one.");
  else if (target.value) choose(cornerAt(target.valueAsNumber));
  else showFault("");
}

// Shows the placement of a row of the table, and brings the chart and the focus to it.
function chooseRow(choice, button) {
  if (!isIn(panel.views.main, choice)) byId("zoom").checked = false;
  choose(choice);
  cameFrom = button;
  byId("back").hidden = false;
  byId("chart-card").scrollIntoView({ block: "nearest" });
  byId("chart").focus();
}

function choiceRow(choice) {
  const button = html("button", { type: "button" }, choice.method ?? `Point ${choice.number}`);
  button.addEventListener("click", () => chooseRow(choice, button));
  const lambdas = choice.lambda_range ? rangeText(choice.lambda_range) : "none";
  return html(
    "tr",
    { class: choice.proven === false ? "unproven" : "" },
    html("td", {}, button),
    ...LISTED.map((measure) => html("td", { class: "figure" }, number(choice[measure]))),
    html("td", {}, choice.method ? "" : lambdas),
    html("td", {}, choice.method ? "" : choice.proven ? "yes" : "no"),
  );
}

function openPanel() {
  panel = data.panels[byId("panel").selectedIndex];
  const [held, count] = [panel.points.length, panel.steps.length];
  byId("verdict").textContent = panel.verdict;
  byId("source").textContent = panel.about;
  byId("explorer").hidden = !count;
  byId("zooming").hidden = `${panel.views?.main}` === `${panel.views?.whole}`;
  byId("zoom").checked = panel.views?.zoomed;
  byId("choices-note").hidden = held === count;
  byId("choices-note").textContent =
    `The line has all ${count} points. The page holds ${held} of their placements, ` +
    "with every corner of the hull; the JSON holds all.";
  byId("back").hidden = true;
  byId("bound-key").hidden = !panel.bound.length;
  byId("balance").textContent = panel.balance.short;
  byId("choices").replaceChildren(...everyChoice().map(choiceRow));
  byId("method-key").replaceChildren(...panel.looks.map(methodKey));
  corners = cornersOf(panel.points);
  slider.max = Math.max(corners.length - 1, 0);
  shown = undefined;
  choose(cornerAt(0.5));
}

slider.addEventListener("input", () => choose(corners[slider.valueAsNumber]));
slider.addEventListener("keydown", stepToCorner);
byId("typed-lambda").addEventListener("input", followTyping);
byId("chart").addEventListener("keydown", stepAlongFront);
byId("back").addEventListener("click", () => cameFrom.focus());
byId("panel").addEventListener("change", openPanel);
byId("zoom").addEventListener("change", draw);
byId("lighter").addEventListener("click", () => choose(lighter()));
byId("cheaper").addEventListener("click", () => choose(cheaper()));
window.addEventListener("resize", draw);
openPanel();
