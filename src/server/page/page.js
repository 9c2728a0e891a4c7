// Node names are anybody's text, so they reach the page only as text nodes and values.

import { drawFlow } from "./flow.js";

const $ = (id) => document.getElementById(id);
const count = (value) => value.toLocaleString("en");
const digits = (value, places = 6) => String(Number(value.toPrecision(places)));
const time = (micros) => (micros < 1000 ? `${digits(micros, 2)} µs` : `${digits(micros / 1000, 3)} ms`);

function size(bytes) {
  const power = Math.min(3, Math.floor(Math.log10(bytes || 1) / 3));
  return `${digits(bytes / 1000 ** power, 3)} ${["B", "kB", "MB", "GB"][power]}`;
}

/** A reply's interval, rounded outwards so that what is shown still holds. */
function bounds({ lower, upper }, places) {
  const round = (value, direction) => {
    const unit = 10 ** (Math.floor(Math.log10(value)) + 1 - places);
    return digits(unit ? direction(value / unit) * unit : value, places);
  };
  return `${round(lower, Math.floor)} to ${round(upper, Math.ceil)}`;
}

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

function link(text, action) {
  const button = make("button", "link", text);
  button.addEventListener("click", action);
  return button;
}

/** The reply's JSON. For any failure it has a `detail`. */
async function call(path, body) {
  try {
    const headers = $("key").value ? { Authorization: `Bearer ${$("key").value}` } : {};
    const reply = await fetch(path, body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers });
    return await reply.json();
  } catch (error) {
    return { code: "unreachable", detail: `The service did not answer: ${error.message}` };
  }
}

/** Makes a function like `call` that gives `null` if it has been called again meanwhile. */
function latestOnly() {
  let calls = 0;
  return async (path, body) => {
    const own = ++calls;
    const reply = await call(path, body);
    return own === calls ? reply : null;
  };
}

function curl(path, body) {
  const key = $("key").value ? ' -H "Authorization: Bearer $EFFRES_API_KEY"' : "";
  const json = JSON.stringify(body).replaceAll("'", "\\u0027");
  return make("pre", "", `curl -s ${new URL(path, location.href)}${key} -d '${json}'`);
}

const pair = () => ({ source: $("source").value, target: $("target").value, epsilon: Number($("epsilon").value) });
const outcome = (reply) => (reply.converged ? reply.guarantee : "not converged");

function describe(reply) {
  if (reply.detail) return [make("p", "error", reply.detail)];
  if (!reply.connected) return [make("p", "", "These nodes are in different components, so no current flows between them.")];
  const promise = reply.guarantee === "exact" ? "exact to rounding" : `with probability ${reply.confidence}`;
  const interval = `${bounds(reply, 8)}, ${promise}`;
  const how = `${reply.algorithm}, ${time(reply.work.compute_us)}. Commute time ${digits(reply.commute_time)} steps.`;
  return [
    make("p", "", make("span", "value", digits(reply.resistance)), make("span", "interval", interval)),
    make("p", reply.converged ? "note" : "wide", `${reply.converged ? "By" : "Not converged in time. By"} ${how}`),
  ];
}

const askPair = latestOnly();
async function measure() {
  const body = pair();
  const reply = await askPair("resistance", body);
  if (!reply) return;
  $("answer").replaceChildren(...describe(reply), curl("resistance", body));
  explain(reply.resistance ? body : null);
}

let flowCalls = 0;
/** Draws where the current runs, or with no `body` clears the drawing. */
async function explain(body) {
  const own = ++flowCalls;
  $("flow").replaceChildren();
  const reply = body && (await call("flow", { source: body.source, target: body.target }));
  if (own !== flowCalls || !reply) return;
  if (!reply.edges?.length) return $("flow").replaceChildren(make("p", "note", reply.detail ?? "There was no time to find where the current runs."));
  const legend = `The ${reply.edges.length} edges that carry most of the current. The thicker, the more; many ways side by side make a low resistance.`;
  $("flow").replaceChildren(make("div", "scroll", drawFlow(reply)), make("p", reply.converged ? "note" : "wide", reply.converged ? legend : `Not converged in time. ${legend}`));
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

function cells(reply, centre, reach) {
  if (!reply.connected) {
    const cell = make("td", "note", reply.detail ?? "in different components");
    cell.colSpan = 5;
    return [cell];
  }
  const numbers = [digits(reply.resistance), time(reply.work.compute_us), count(reply.work.walks)];
  const wide = `${outcome(reply)}: ${bounds(reply, 3)}`;
  const advice = reply.advice ? [make("div", "note advice", reply.advice.replaceAll("`", ""))] : [];
  return [
    make("td", "plot", track(reply, centre, reach)),
    ...numbers.map((text) => make("td", "number", text)),
    reply.converged ? make("td", "", outcome(reply)) : make("td", "wide", wide, ...advice),
  ];
}

const askAlgorithm = latestOnly();
async function compare() {
  if (!$("pair-form").reportValidity()) return;
  const body = { ...pair(), timeout_ms: 1000 };
  measure();
  const list = await askAlgorithm("algorithms");
  if (!list?.algorithms) return;
  const showCurl = (name) => $("row-curl").replaceChildren(curl(`resistance/${name}`, body));
  const rows = list.algorithms.map(({ name }) => [name, make("tr", "", make("td", "", link(name, () => showCurl(name))))]);
  $("rows").replaceChildren(...rows.map(([, row]) => row));
  $("algorithms").hidden = false;
  showCurl(rows[0][0]);
  let centre;
  // One at a time, so that no algorithm's second is spent waiting for another.
  for (const [name, row] of rows) {
    const reply = await askAlgorithm(`resistance/${name}`, body);
    if (!reply) return;
    centre ??= reply.resistance;
    row.append(...cells(reply, centre, 3 * body.epsilon * centre || 1));
  }
}

const askNearest = latestOnly();
async function rank() {
  const body = { source: $("source").value, k: 10, score: $("score").value };
  if ($("side").value) body.side = $("side").value;
  if ($("fresh").checked) body.exclude_neighbors = true;
  const reply = await askNearest("nearest", body);
  if (!reply) return;
  const choose = (node) => () => {
    $("target").value = node;
    measure();
  };
  const items = reply.results?.map(({ node, score }) => make("li", "", make("span", "", digits(score, 4)), link(node, choose(node))));
  const shown = items?.length ? make("ol", "", ...items) : make("p", items ? "note" : "error", reply.detail ?? "No node qualifies.");
  const caveat = reply.converged === false ? [make("p", "wide", "Time ran out before the order was certain.")] : [];
  $("ranking").replaceChildren(shown, ...caveat, curl("nearest", body));
}

const askRecommend = latestOnly();
async function recommend() {
  const [body, column] = [{ k: 10, explain: true }, $("column").value];
  if ($("user").value) body.source = $("user").value;
  if ($("liked").value) body.seeds = [$("liked").value];
  if (column) body.fields = [column];
  const reply = await askRecommend("recommend", body);
  if (!reply) return;
  const similar = (node) => () => {
    [$("user").value, $("liked").value] = ["", node];
    recommend();
  };
  const items = reply.results?.map(({ node, score, popular, because, fields }) => {
    const name = [fields?.[column] ?? []].flat().join(", ") || node;
    const item = make("li", "", make("span", "", popular ? "popular" : digits(score, 3)), link(name, similar(node)));
    item.title = because.length ? `${node}, because of ${because.join(", ")}` : node;
    return item;
  });
  const shown = items?.length ? make("ol", "", ...items) : make("p", items ? "note" : "error", reply.detail ?? "Nothing is left to recommend.");
  const unknown = reply.unknown?.length ? [make("p", "wide", `Not in the graph: ${reply.unknown.join(", ")}`)] : [];
  $("recommended").replaceChildren(shown, ...unknown, curl("recommend", body));
}

/** Shows the state of the lists, and asks for the first once they are ready. */
function showRecommending(graph) {
  const { state, held_out: found } = graph.recommend;
  $("recommend").hidden = state === "off";
  $("recall").hidden = !found;
  if (found) $("recall").textContent = `On held-out rows, the top ${found.k} found ${digits(100 * found.recall, 3)}%, and the most popular ${digits(100 * found.popularity.recall, 3)}%.`;
  if (state === "building") $("recommended").replaceChildren(make("p", "note", "The lists are being built."));
  if (state !== "ready" || $("recommended").querySelector("pre")) return;
  const columns = graph.attributes?.columns.slice(1) ?? [];
  $("column-label").hidden = !columns.length;
  $("column").replaceChildren(...columns.map((name) => new Option(name)), new Option("the id", ""));
  $("user").value ||= graph.example.find((node) => !graph.sides || node.startsWith(`${graph.sides[0]}:`)) ?? "";
  recommend();
}

function showFacts(graph) {
  const kind = [graph.weighted ? "weighted" : "unweighted", ...(graph.bipartite ? ["bipartite"] : [])];
  const facts = {
    Nodes: count(graph.nodes),
    Edges: count(graph.edges),
    Components: count(graph.components),
    Kind: kind.join(", "),
    "λ": graph.lambda === null ? (graph.index.pairs ? "being measured" : "not measured") : digits(graph.lambda),
    Index: size(graph.index.bytes),
    Version: graph.graph_version,
  };
  $("facts").replaceChildren(...Object.entries(facts).map(([name, value]) => make("div", "", make("dt", "", name), make("dd", "", value))));
  $("warnings").replaceChildren(...[...graph.reading.warnings, ...(graph.attributes?.warnings ?? [])].map((text) => make("p", "wide", `Warning: ${text}`)));
}

async function start(isFirst = true) {
  const graph = await call("graph");
  $("notice").hidden = !graph.detail;
  const needsKey = graph.code === "unauthorized";
  const askForKey = $("key").value ? "That key was not accepted." : "This service needs its API key.";
  $("notice").textContent = needsKey ? askForKey : (graph.detail ?? "");
  // Hidden only by success, so that a key which could not even be sent can be corrected.
  if (needsKey || !graph.detail) $("key-form").hidden = !needsKey;
  const isPreparing = (graph.lambda === null && graph.index.pairs) || graph.recommend?.state === "building";
  if (graph.code === "not_ready" || isPreparing) setTimeout(start, 1000, isFirst && Boolean(graph.detail));
  if (graph.detail) return;
  showFacts(graph);
  showRecommending(graph);
  if (!isFirst) return;
  $("source").value ||= graph.example[0];
  $("target").value ||= graph.example[1];
  $("nearest").hidden = !graph.index.pairs;
  $("side-label").hidden = !graph.sides;
  $("side").replaceChildren(new Option("both", ""), ...(graph.sides ?? []).map((side) => new Option(side)));
  measure();
  if (graph.index.pairs) rank();
}

for (const field of ["source", "target", "user", "liked"]) {
  const ask = latestOnly();
  $(field).addEventListener("input", async () => {
    const reply = await ask(`nodes?${new URLSearchParams({ prefix: $(field).value })}`);
    if (reply?.nodes) $(`${field}-names`).replaceChildren(...reply.nodes.map((name) => new Option("", name)));
  });
}
for (const [form, action] of [["key-form", start], ["pair-form", measure], ["recommend-form", recommend], ["nearest-form", rank]]) {
  $(form).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}
$("compare").addEventListener("click", compare);
start();
