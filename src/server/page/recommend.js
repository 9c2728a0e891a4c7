// Recommendations for a user, a basket or both.

import { Panel, call, curl, known, titleIn, titlesOf } from "./service.js";
import { $, digits, link, make, onSubmit, percent, problem, reveal } from "./view.js";

const MOST_OFFERS = 8;
const [recommended, offers, users] = ["recommended", "offers", "user-names"].map((id) => new Panel($(id)));

/** The basket's titles, by id. */
const basket = new Map();

/** With the prefix of that kind, unless it has one. */
function prefixed(text, kind) {
  const sides = known.graph?.sides;
  return !sides || sides.some((side) => text.startsWith(`${side}:`)) ? text : `${sides[kind]}:${text}`;
}

/** Pairs of an id and a title, for items that have this text in their title or at the start of their id. */
async function search(text) {
  const ask = (query) => call(`nodes?${new URLSearchParams(query)}`);
  const [byTitle, byId] = await Promise.all([known.column && ask({ prefix: text, column: known.column }), ask({ prefix: prefixed(text, 1) })]);
  const [ids, titled] = [byId.nodes ?? [], (byTitle.nodes ?? []).map((node, place) => [node, byTitle.labels[place]])];
  const name = await titlesOf(ids);
  return [...new Map([...titled, ...ids.map((node) => [node, name(node)])])];
}

function showBasket() {
  const without = (node) => () => {
    basket.delete(node);
    showBasket();
    recommend();
  };
  $("basket").replaceChildren(...[...basket].map(([node, title]) => make("li", "", title, link("✕", without(node), `Remove ${title}`))));
}

function add(node, title) {
  basket.set(node, title);
  $("liked").value = "";
  offers.clear();
  showBasket();
  recommend(true);
}

function showOffers(found) {
  const items = found.slice(0, MOST_OFFERS).map(([node, title]) => make("li", "", link(title, () => add(node, title))));
  offers.show(items.length ? make("ul", "chips", ...items) : make("p", "error", `Nothing is called "${$("liked").value}".`));
}

/** Text that is still in the field must name one item. */
async function submit() {
  const text = $("liked").value.trim();
  if (!text) return recommend(true);
  recommended.clear();
  const [isWanted, found] = [offers.begin(), await search(text)];
  if (!isWanted()) return;
  const same = found.filter(([node, title]) => node === prefixed(text, 1) || title.toLowerCase() === text.toLowerCase());
  const titled = found.filter(([node, title]) => node !== title && title.toLowerCase().includes(text.toLowerCase()));
  const only = [same, titled].find((some) => some.length === 1);
  if (only) return add(...only[0]);
  showOffers(found);
  if (found.length) recommended.show(make("p", "note", "Pick one of those above."));
}

async function recommend(isAsked) {
  const [body, isWanted] = [{ k: 10, explain: true }, recommended.begin()];
  if ($("user").value) body.source = prefixed($("user").value, 0);
  if (basket.size) body.seeds = [...basket.keys()];
  if (known.column) body.fields = [known.column];
  const reply = await call("recommend", body);
  const name = await titlesOf(reply.results?.flatMap(({ because }) => because) ?? []);
  if (!isWanted()) return;
  const item = ({ node, score, popular, because, fields }) => {
    const title = titleIn(fields) || node;
    const cause = known.graph.sides ? "Because you liked" : "Because of shared ties with";
    const isPlain = !known.graph.sides && !basket.size && !popular;
    const why = isPlain ? "" : make("div", "note why", because.length ? `${cause} ${because.map(name).join("; ")}` : popular ? "Popular with everyone" : "Suits these tastes broadly");
    return make("li", "", make("span", "", popular ? "" : digits(score, 3)), link(title, () => add(node, title), `Add ${title}`), why);
  };
  // The service would offer what is popular, which would pass for an answer.
  const stranger = reply.unknown?.length && make("p", "error", `Not in the graph: ${reply.unknown.join(", ")}`);
  const list = reply.results?.length ? make("ol", "", ...reply.results.map(item)) : make("p", "note", "Nothing is left to recommend.");
  recommended.show(reply.detail ? problem(reply) : stranger || list, curl("recommend", body));
  if (isAsked) reveal($("recommended"));
}

/** Offers the columns to show items by, and keeps the one that was chosen. */
export function chooseColumn({ attributes }) {
  const columns = attributes?.columns.filter((name) => name !== attributes.id_column) ?? [];
  const isText = (name) => {
    const { type, list } = attributes.types[attributes.columns.indexOf(name)];
    return type === "text" && !list;
  };
  const wasChosen = $("column").length > 1 && [...columns, ""].includes(known.column);
  if (!wasChosen) known.column = columns.find((name) => /title|name/i.test(name)) ?? columns.find(isText) ?? "";
  $("column-label").hidden = !columns.length;
  $("column").replaceChildren(...columns.map((name) => new Option(name, name)), new Option("the id", ""));
  $("column").value = known.column;
}

export function showRecommending(graph, isFirst) {
  const { state, held_out: found } = graph.recommend;
  $("recommend").hidden = state === "off";
  $("recall").hidden = !found;
  if (found) $("recall").textContent = `In a trial, the top ${found.k} found ${percent(found.recall)} of what was hidden. The most popular found ${percent(found.popularity.recall)}.`;
  if (isFirst) $("user").value ||= graph.example.find((node) => !graph.sides || node.startsWith(`${graph.sides[0]}:`)) ?? "";
  if (state === "ready") return recommend();
  recommended.clear();
  recommended.show(make("p", "note busy", "The lists are being built…"));
}

$("user").addEventListener("input", async () => {
  recommended.clear();
  const [isWanted, reply] = [users.begin(), await call(`nodes?${new URLSearchParams({ prefix: prefixed($("user").value, 0) })}`)];
  if (isWanted()) users.show(...(reply.nodes ?? []).map((name) => new Option("", name)));
});
$("liked").addEventListener("input", async () => {
  const text = $("liked").value.trim();
  if (!text) return offers.clear();
  const [isWanted, found] = [offers.begin(), await search(text)];
  if (isWanted()) showOffers(found);
});
$("column").addEventListener("change", async () => {
  known.column = $("column").value;
  const name = await titlesOf([...basket.keys()]);
  basket.forEach((_, node) => basket.set(node, name(node)));
  showBasket();
  recommend();
});
onSubmit("recommend-form", submit);
