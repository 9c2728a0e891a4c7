// Follows the service: its start, its key, and each reload of its graph.

import { showPair } from "./page/pair.js";
import { chooseColumn, showRecommending } from "./page/recommend.js";
import { call, known } from "./page/service.js";
import { $, count, digits, make, onSubmit, plain, size } from "./page/view.js";

const [POLL_MS, PATIENCE_MS] = [1500, 5000];

/** Whether the service has failed to answer since the results were shown. */
let isStale = true;
let [polls, timer] = [0, 0];

function showFacts(graph) {
  const kinds = graph.sides ? `${graph.sides[0]}s and ${graph.sides[1]}s, ` : "";
  const facts = {
    Nodes: count(graph.nodes),
    Edges: count(graph.edges),
    "Separate parts": count(graph.components),
    Kind: `${kinds}${graph.weighted ? "weighted" : "unweighted"}`,
    ...(graph.second_eigenvalue < 1 && graph.lambda !== null && { "A walk forgets its start in": `about ${count(Number(digits(1 / (1 - graph.second_eigenvalue), 2)))} steps` }),
    Index: size(graph.index.bytes),
    Version: graph.graph_version,
  };
  $("facts").replaceChildren(...Object.entries(facts).map(([name, value]) => make("div", "", make("dt", "", name), make("dd", "", value))));
  const warnings = [...graph.reading.warnings, ...(graph.attributes?.warnings ?? [])];
  $("warnings").replaceChildren(...warnings.map((text) => make("p", "wide", `Warning: ${text}`)));
}

function showNotice(text) {
  $("notice").hidden = !text;
  if ($("notice").textContent !== text) $("notice").textContent = text;
  isStale ||= Boolean(text);
}

function askForKey() {
  showNotice(known.key ? "That key was not accepted." : "This service needs its API key.");
  $("key-form").hidden = false;
}

function follow(graph) {
  const old = known.graph;
  const isOtherGraph = graph.graph_version !== old?.graph_version;
  const isOtherModel = graph.model_version !== old?.model_version;
  known.graph = graph;
  showNotice("");
  $("key-form").hidden = true;
  if (JSON.stringify(graph) !== JSON.stringify(old)) showFacts(graph);
  if (isStale || isOtherGraph || isOtherModel) {
    chooseColumn(graph);
    showRecommending(graph, !old);
  }
  // Titles come with the model.
  if (isStale || isOtherGraph || (isOtherModel && known.column)) showPair(graph, isOtherGraph);
  isStale = false;
}

async function poll() {
  clearTimeout(timer);
  const own = ++polls;
  const graph = document.hidden ? null : await call("graph", null, PATIENCE_MS);
  if (own !== polls) return;
  timer = setTimeout(poll, POLL_MS);
  if (graph?.graph_version) follow(graph);
  else if (graph && graph.code !== "unauthorized") showNotice(graph.code === "not_ready" ? "The graph is loading…" : plain(graph.detail ?? "The service gave no answer."));
}

addEventListener("refused", askForKey);
onSubmit("key-form", () => {
  known.key = $("key").value.trim();
  poll();
});
poll();
