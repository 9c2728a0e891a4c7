// A pair: its resistance, its current, the algorithms side by side, and the nodes nearest to its source.

import { drawFlow, drawnNodes } from "./flow.js";
import { Panel, call, curl, known, titlesOf } from "./service.js";
import { $, bounds, count, digits, link, make, onSubmit, percent, plain, problem, reveal, time } from "./view.js";

/** More are asked for than are drawn, so that those which hang together can be chosen. */
const FLOW = { k: 200, timeout_ms: 20_000 };
const METHODS = { exact: "Solved directly", push: "Found from the pair's surroundings" };
const [answer, flow, table, ranking] = ["answer", "flow", "rows", "ranking"].map((id) => new Panel($(id)));

/** The edges that are left out, each with its words. */
let removed = [];

const ends = () => ({ source: $("source").value, target: $("target").value });
const changes = () => (removed.length ? { remove: removed.map(({ from, to }) => [from, to]) } : {});
const pair = () => ({ ...ends(), epsilon: Number($("epsilon").value), ...changes() });
const sureness = (reply) => (reply.guarantee === "exact" ? "exact to rounding" : `${percent(reply.confidence)} sure`);

function clearPair() {
  [answer, flow, table].forEach((panel) => panel.clear());
  $("algorithms").hidden = true;
}

function describe(reply) {
  if (reply.detail) return [problem(reply)];
  if (!reply.connected) return [make("p", "", "No path joins these two, so no current flows between them.")];
  const how = `${METHODS[reply.algorithm]} in ${time(reply.work.compute_us)}. A random walk there and back takes ${count(Math.round(reply.commute_time))} steps on average.`;
  return [
    make("p", "", make("span", "value", digits(reply.resistance)), make("span", "interval", `${bounds(reply, 8)}, ${sureness(reply)}`)),
    make("p", reply.converged ? "note" : "wide", `${reply.converged ? "" : "Time ran out, so this is rougher than you asked. "}${how}`),
  ];
}

function describeChange(before, after) {
  const putBack = (edge) => () => {
    removed = removed.filter((other) => other !== edge);
    measure(true);
  };
  const rise = after.resistance && before.resistance ? `, so it has risen by ${percent(Math.max(0, after.resistance / before.resistance - 1), 2)}` : "";
  const edges = removed.map((edge) => make("li", "", `Without ${edge.words}`, link("put back", putBack(edge), `Put back ${edge.words}`)));
  return [make("p", "change", before.resistance ? `With all edges it is ${digits(before.resistance)}${rise}.` : ""), make("ul", "chips", ...edges)];
}

async function measure(isAsked) {
  clearPair();
  const [body, isWanted] = [pair(), answer.begin()];
  const [reply, before] = await Promise.all([call("resistance", body), removed.length && call("resistance", { ...body, remove: null })]);
  if (!isWanted()) return;
  answer.show(...describe(reply), ...(before ? describeChange(before, reply) : []), curl("resistance", body));
  if (isAsked) reveal($("answer"));
  if (reply.resistance) explain();
}

async function explain() {
  const isWanted = flow.begin();
  const reply = await call("flow", { ...ends(), ...changes(), ...FLOW });
  const name = reply.edges?.length && (await titlesOf(drawnNodes(reply)));
  if (!isWanted()) return;
  if (!name) return flow.show(make("p", "note", reply.detail ? plain(reply.detail) : "There was no time to find where the current runs."));
  const remove = ({ from, to }) => {
    removed.push({ from, to, words: `${name(from)} – ${name(to)}` });
    measure(true);
  };
  const caveat = reply.converged ? [] : [make("p", "wide", `Time ran out, so a share may be off by ${percent(reply.current_error, 2)} of the whole.`)];
  flow.show(...caveat, ...drawFlow(reply, name, remove));
}

/** An interval on an axis that has `centre` in the middle and `reach` to either side. */
function track(reply, centre, reach) {
  const place = (value) => Math.max(0, Math.min(100, 50 + (50 * (value - centre)) / reach));
  const [bar, dot] = [make("div", "bar"), make("div", "dot")];
  bar.style.left = `${place(reply.lower)}%`;
  bar.style.width = `${place(reply.upper) - place(reply.lower)}%`;
  bar.classList.toggle("cut-left", reply.lower < centre - reach);
  bar.classList.toggle("cut-right", reply.upper > centre + reach);
  dot.style.left = `${place(reply.resistance)}%`;
  const element = make("div", reply.converged ? "track" : "track wide", make("div", "guide"), bar, dot);
  element.title = `${reply.lower} to ${reply.upper}`;
  return element;
}

const across = (text) => Object.assign(make("td", "note outcome", text), { colSpan: 5 });

function cells(reply, centre, reach) {
  if (!reply.connected) return [across(reply.detail ? plain(reply.detail) : "No path joins them.")];
  const numbers = [digits(reply.resistance), time(reply.work.compute_us), `${count(reply.work.walks)} walks`];
  const advice = reply.advice ? [make("div", "note advice", plain(reply.advice))] : [];
  return [
    make("td", "plot", track(reply, centre, reach)),
    ...numbers.map((text) => make("td", "number", text)),
    reply.converged ? make("td", "outcome", sureness(reply)) : make("td", "outcome wide", `too rough: ${bounds(reply, 3)}`, ...advice),
  ];
}

async function compare() {
  if (!$("pair-form").reportValidity()) return;
  measure();
  rank();
  const [body, isWanted] = [{ ...pair(), timeout_ms: 1000 }, table.begin()];
  const list = await call("algorithms");
  if (!isWanted() || !list.algorithms) return;
  const showCurl = (name) => $("row-curl").replaceChildren(curl(`resistance/${name}`, body));
  const rows = list.algorithms.map(({ name }) => [name, make("tr", "", make("td", "", link(name, () => showCurl(name))), across("Waiting…"))]);
  table.show(...rows.map(([, row]) => row));
  $("algorithms").hidden = false;
  showCurl(rows[0][0]);
  let centre;
  // One at a time, so that no algorithm's second is spent waiting for another.
  for (const [name, row] of rows) {
    row.lastChild.textContent = "Working…";
    const reply = await call(`resistance/${name}`, body);
    if (!isWanted()) return;
    if (row === rows[0][1]) $("algorithms").scrollIntoView();
    centre ??= reply.resistance;
    row.lastChild.replaceWith(...cells(reply, centre, 3 * body.epsilon * centre || 1));
  }
}

async function rank(isAsked) {
  if (!known.graph?.index.pairs) return;
  const [body, isWanted] = [{ source: $("source").value, k: 10, score: $("score").value }, ranking.begin()];
  if ($("side").value) body.side = $("side").value;
  if ($("fresh").checked) body.exclude_neighbors = true;
  const reply = await call("nearest", body);
  const name = await titlesOf([body.source, ...(reply.results ?? []).map(({ node }) => node)]);
  if (!isWanted()) return;
  const choose = (node) => () => {
    [$("target").value, removed] = [node, []];
    measure(true);
  };
  const items = reply.results?.map(({ node, score }) => make("li", "", make("span", "", digits(score, 4)), link(name(node), choose(node))));
  const shown = !items ? [problem(reply)] : items.length ? [make("p", "note", `From ${name(body.source)}:`), make("ol", "", ...items)] : [make("p", "note", "No node qualifies.")];
  const caveat = reply.converged === false ? [make("p", "wide", "Time ran out before the order was certain.")] : [];
  ranking.show(...shown, ...caveat, curl("nearest", body));
  if (isAsked) reveal($("ranking"));
}

/** Asks everything again, for a graph that is new to the page. */
export function showPair(graph, isOtherGraph) {
  if (isOtherGraph) removed = [];
  $("source").value ||= graph.example[0];
  $("target").value ||= graph.example[1];
  $("nearest").hidden = !graph.index.pairs;
  $("side-label").hidden = !graph.sides;
  const side = $("side").value;
  $("side").replaceChildren(new Option("both", ""), ...(graph.sides ?? []).map((own) => new Option(own, own, false, own === side)));
  measure();
  rank();
}

for (const field of ["source", "target"]) {
  const names = new Panel($(`${field}-names`));
  $(field).addEventListener("input", async () => {
    removed = [];
    clearPair();
    if (field === "source") ranking.clear();
    const isWanted = names.begin();
    const reply = await call(`nodes?${new URLSearchParams({ prefix: $(field).value })}`);
    if (isWanted()) names.show(...(reply.nodes ?? []).map((name) => new Option("", name)));
  });
}
$("epsilon").addEventListener("change", () => measure());
$("nearest-form").addEventListener("change", () => ranking.clear());
$("compare").addEventListener("click", compare);
onSubmit("pair-form", () => Promise.all([measure(true), rank()]));
onSubmit("nearest-form", () => rank(true));
