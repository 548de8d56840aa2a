// A plan's tables: its figures, its servers and its what-ifs, each with before beside after.

const MOST_ROWS = 12; // a longer table scrolls in its box
const MOST_UNFOLDED = 7; // lines

function pressable(text, press, attributes = {}) {
  const button = html("button", { type: "button", ...attributes }, text);
  button.addEventListener("click", press);
  return button;
}

// Builds a table, whose cells are texts or lists of nodes. On a phone, each cell of a table in a
// `.listed` box shows its column's heading.
function table({ header, rows, numeric }, classOf = () => "") {
  const look = (column) => (column && numeric[column] ? { class: "figure" } : {});
  const cell = (content, column) =>
    html("td", column ? { ...look(column), "data-label": header[column] } : {}, ...[content].flat());
  const names = header.map((name, column) => html("th", { scope: "col", ...look(column) }, name));
  const body = html("tbody");
  rows.forEach((cells, row) => body.append(html("tr", { class: classOf(row) }, ...cells.map(cell))));
  return html("table", {}, html("thead", {}, html("tr", {}, ...names)), body);
}

function fill(id, content) {
  byId(id).classList.toggle("tall", content.tBodies[0].rows.length > MOST_ROWS);
  byId(id).replaceChildren(content);
}

function figuresTable({ plan, other, isChanged, event }) {
  const headings = { fails: ["before", "after"], refused: ["with the site", "without it"], best: ["your plan", "the other"] };
  const rows = data.measures.map(({ key, label, meaning }, k) => [
    [label, html("small", {}, meaning)],
    ...(isChanged ? [plan, other] : [plan]).map(({ figures }) => measured(key, figures[k])),
  ]);
  const header = isChanged ? ["figure", ...headings[event]] : ["figure", "this plan"];
  return table({ header, rows, numeric: [false, true, true] });
}

function serversTable(view, chooseSite) {
  const { plan, servers, closes, opens, lost, event } = view;
  const columns = data.columns.flatMap(([, isFigure], column) => (isFigure === null ? [] : [column]));
  const sites = sitesOf(servers);
  const mark = (site) => {
    if (site === lost) return event;
    return (closes.includes(site) && "dropped") || (opens.includes(site) && "opens") || "";
  };
  const rows = sites.map((site) => {
    const [before, after] = [plan.servers[site], servers[site]];
    const cells = columns.map((column) => {
      const [old, now] = [before ?? after, after].map(({ cells }) => cells[column] || "-");
      return old === now ? now : [`${old} → `, html("strong", {}, now)];
    });
    const [id] = cells;
    const swatch = html("span", { class: "swatch", style: `background: ${data.palette[after.colour]}` });
    const name = before ? pressable(id, () => chooseSite(site), { "aria-pressed": site === lost }) : id;
    return cells.with(0, [swatch, name, ...(mark(site) ? [html("em", {}, mark(site))] : [])]);
  });
  const [header, numeric] = [0, 1].map((part) => columns.map((column) => data.columns[column][part]));
  const classOf = (row) => (closes.includes(sites[row]) ? "gone" : servers[sites[row]].over ? "stressed" : "");
  return table({ header, rows, numeric }, classOf);
}

function whatIfTable({ plan, lost, event }, chooseSite) {
  const sites = sitesOf(plan.servers);
  const button = (text, row, its, label) =>
    pressable(text, () => chooseSite(sites[row], its), {
      "aria-pressed": sites[row] === lost && its === event,
      "aria-label": label,
      class: its,
    });
  const rows = plan.what_if.rows.map((cells, row) => {
    const shown = cells.with(0, button(cells[0], row, "fails", `${cells[0]}: show its failure`));
    if (!plan.refused[row]?.moved) return shown;
    return shown.with(3, [cells[3], button("Show", row, "refused", `Show the plan without ${cells[0]}`)]);
  });
  return table({ ...plan.what_if, rows }, (row) => (plan.harms[row] ? "stressed" : ""));
}

// Lists sentences under one that sums them up. A long list is folded.
function folding(summary, lines) {
  const items = lines.map((line) => html("li", {}, line));
  const state = items.length <= MOST_UNFOLDED ? { open: "" } : {};
  return html("details", state, html("summary", {}, summary), html("ul", {}, ...items));
}

function changesList(summary, { opens, closes }) {
  const named = (verb, sites) => sites.map((site) => `${verb} ${fullName(network, site)}`);
  return folding(summary, [...named("Opens", opens), ...named("Drops", closes)]);
}
