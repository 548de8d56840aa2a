// A plan as the page shows it: as it is, or with a failure, a refusal or the best plan in its place.

const network = data.network;
const sitesOf = (servers) => Object.keys(servers).map(Number);
const cellOf = (server, heading) => server.cells[data.columns.findIndex(([name]) => name === heading)];

// Returns what the choice of `lost`, a site or -1, and of `event` makes of a plan.
//   other:     the stored alternative, if it was worked out
//   isChanged: whether that has a placement, which `servers` and `distances` then follow
//   sites:     the servers on the map, among which the lost one stays as a cross
function viewOf({ plan, lost, event }) {
  const position = sitesOf(plan.servers).indexOf(lost);
  const other = event === "best" ? plan.best : plan[event][position];
  const isChanged = Boolean(other?.moved);
  const [servers, siteOf, distances] = [{ ...plan.servers, ...other?.servers }, [...plan.site_of], [...plan.distances]];
  other?.moved?.forEach((node, k) => ([siteOf[node], distances[node]] = [other.to[k], other.distances[k]]));
  const closes = other?.closes ?? [];
  const sites = sitesOf(servers).filter((site) => site === lost || !closes.includes(site));
  const numbers = new Map(sites.map((site, server) => [site, server]));
  const each = (read) => sites.map((site) => read(servers[site], site));
  const [types, capacities] = [each((at) => cellOf(at, "type")), each((at) => at.capacity)];
  const own = siteOf.flatMap((site, node) => (site === lost ? [node] : []));
  return {
    plan, lost, event, other, isChanged, servers, closes, sites, distances,
    opens: sites.filter((site) => !(site in plan.servers)),
    running: sites.filter((site) => !closes.includes(site)),
    server_of: siteOf.map((site) => numbers.get(site)),
    colours: each((at) => at.colour),
    loads: each((at, site) => (closes.includes(site) ? 0 : at.load)),
    types: types.some(Boolean) ? types : undefined,
    capacities: capacities.some((at) => at !== null) ? capacities : undefined,
    failed: sites.indexOf(lost),
    stressed: isChanged ? new Set(other.moved) : lost < 0 ? undefined : new Set(own),
  };
}

// Returns the words that say which placement a part of the page shows, to follow its heading.
function whenWords({ lost, event, isChanged }) {
  if (event === "best") return ", in the other plan";
  if (lost < 0) return "";
  if (!isChanged) return ", as planned";
  return event === "fails" ? ", after the failure" : ", in the plan without that site";
}

// Returns the view's placement as a CSV file that `check` reads, with names beside the ids.
function asCsv({ server_of: serverOf, sites, running }) {
  const { node_cells: nodes, site_cells: ids, node_name_cells: nodeNames, site_name_cells: siteNames } = network;
  const line = (node, site, nodeName, siteName) =>
    `${[node, site, ...(nodeNames ? [nodeName] : []), ...(siteNames ? [siteName] : [])]}\n`;
  const row = (site, node) => line(nodes[node], ids[site], nodeNames?.[node], siteNames?.[site]);
  const serving = new Set(serverOf.map((server) => sites[server]));
  return [
    line("node", "site", "node's name", "site's name"),
    ...serverOf.map((server, node) => row(sites[server], node)),
    ...running.filter((site) => !serving.has(site)).map((site) => row(site)),
  ];
}
