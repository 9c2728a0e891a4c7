// Draws where a pair's current runs. The nodes stand in one column, from the source down to the target, and the
// edges are arcs beside it. So no edge crosses a node, and the drawing fits a phone.

import { link, make, percent } from "./view.js";

const [WIDTH, COLUMN, ROW, THICKEST, LONGEST_NAME] = [340, 150, 36, 12, 22];
const [MOST_NODES, MOST_EDGES] = [12, 18];
/** Less than this is not drawn. */
const [LEAST_CURRENT, LEAST_REST] = [0.001, 0.03];
/** Stands for all that is not drawn. */
const REST = Symbol();

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const total = (edges) => edges.reduce((sum, edge) => sum + edge.current, 0);

/** The nodes that these edges lead to from `start`, itself included. */
function reached(start, edges, [from, to] = ["from", "to"]) {
  const found = new Set([start]);
  for (const node of found) edges.filter((edge) => edge[from] === node).forEach((edge) => found.add(edge[to]));
  return found;
}

/** The strongest edges that lead on from the source or into the target. The two ends take turns. */
function choose({ source, target, edges, current_error }) {
  const [left, chosen, nodes] = [edges.filter((edge) => edge.current > Math.max(LEAST_CURRENT, current_error)), [], new Set([source, target])];
  const fits = (edge) => new Set([...nodes, edge.from, edge.to]).size <= MOST_NODES;
  while (chosen.length < MOST_EDGES) {
    const [after, before] = [reached(source, chosen), reached(target, chosen, ["to", "from"])];
    const places = [(edge) => after.has(edge.from), (edge) => before.has(edge.to)].map((touches) => left.findIndex((edge) => touches(edge) && fits(edge)));
    const place = [places[chosen.length % 2], ...places].find((own) => own >= 0);
    if (place === undefined) break;
    const [edge] = left.splice(place, 1);
    chosen.push(edge);
    nodes.add(edge.from).add(edge.to);
  }
  return [chosen.sort((a, b) => b.current - a.current), nodes];
}

/** Current runs in no circle, so each node can stand below all that feed it. */
function inOrder(nodes, edges, { source, target }) {
  const order = new Set([source]);
  const place = (node) => {
    if (order.has(node)) return;
    edges.filter((edge) => edge.to === node).forEach((edge) => place(edge.from));
    order.add(node);
  };
  [...reached(source, edges), ...nodes].filter((node) => node !== target).forEach(place);
  return [...order, target];
}

/** The share of the current that runs on these edges all the way. Each node mixes what it gets. */
function allTheWay(order, edges) {
  const kept = new Map([[order[0], 1]]);
  for (const node of order.slice(1)) {
    const [into, out] = ["to", "from"].map((end) => edges.filter((edge) => edge[end] === node));
    const drawn = into.reduce((sum, edge) => sum + edge.current * kept.get(edge.from), 0);
    kept.set(node, node === order.at(-1) ? drawn : drawn / Math.max(total(into), total(out)));
  }
  return Math.min(1, kept.get(order.at(-1)));
}

/** What each node gives to the edges that are not drawn, or takes from them. */
function detours(order, edges) {
  return order.flatMap((node, place) => {
    const [into, out] = ["to", "from"].map((end) => total(edges.filter((edge) => edge[end] === node)));
    const spare = into - out + (place === 0) - (place === order.length - 1);
    if (Math.abs(spare) < LEAST_REST) return [];
    return [spare > 0 ? { from: node, to: REST, current: spare } : { from: REST, to: node, current: -spare }];
  });
}

function arc(rows, { from, to }) {
  const [top, bottom] = [from, to].map((node) => rows.indexOf(node)).sort((a, b) => a - b);
  const [span, y] = [bottom - top, ROW * (top + 0.5)];
  const reach = (COLUMN - THICKEST) * Math.sqrt((span - 1) / Math.max(4, rows.length - 2));
  return `M${COLUMN} ${y}${span === 1 ? `v${ROW}` : `a${reach} ${(ROW * span) / 2} 0 0 0 0 ${ROW * span}`}`;
}

/** The nodes that will be drawn, whose titles `drawFlow` needs. */
export const drawnNodes = (reply) => [...choose(reply)[1]];

/** `name` gives a node's title, and `remove` is called with an edge that is clicked. */
export function drawFlow(reply, name, remove) {
  const [edges, nodes] = choose(reply);
  const order = inOrder(nodes, edges, reply);
  const [rest, fed] = [detours(order, edges), reached(reply.source, edges)];
  const gap = order.findIndex((node) => node === reply.target || !fed.has(node));
  const rows = rest.length ? order.toSpliced(gap, 0, REST) : order;
  const label = (node) => (node === REST ? "other routes" : name(node));
  const words = (edge) => `${label(edge.from)} to ${label(edge.to)}`;

  const wire = (edge, kind) => {
    const [d, title] = [arc(rows, edge), shape("title", {}, `${words(edge)}: ${percent(edge.current)} of the current`)];
    return shape("g", { class: kind }, title, shape("path", { d, "stroke-width": Math.max(1, THICKEST * edge.current) }), shape("path", { d, class: "grip" }));
  };
  const wires = edges.map((edge) => Object.assign(wire(edge, "wire"), { onclick: () => remove(edge) }));
  const dots = rows.map((node, row) => {
    const [y, text, isEnd] = [ROW * (row + 0.5), label(node), row === 0 || row === rows.length - 1];
    const short = text.length > LONGEST_NAME ? `${text.slice(0, LONGEST_NAME - 1)}…` : text;
    const parts = [shape("circle", { cx: COLUMN, cy: y, r: isEnd ? 8 : 6 }), shape("text", { x: COLUMN + 14, y }, short)];
    return shape("g", { class: isEnd ? "end" : node === REST ? "rest" : "" }, shape("title", {}, text), ...parts);
  });
  const about = { viewBox: `0 0 ${WIDTH} ${ROW * rows.length}`, role: "img", "aria-label": `The current from ${words({ from: reply.source, to: reply.target })}` };
  const drawing = shape("svg", about, ...rest.map((edge) => wire(edge, "rest")), ...wires, ...dots);
  const list = edges.map((edge) => make("li", "", make("span", "", percent(edge.current, 2)), link(words(edge), () => remove(edge), `Remove the edge from ${words(edge)}`)));

  const [out, into] = [total(edges.filter((edge) => edge.from === reply.source)), total(edges.filter((edge) => edge.to === reply.target))].map((share) => percent(Math.min(1, share), 2));
  const shown = `These ${edges.length} edges carry ${out} of the current out of the source, and ${into} into the target. About ${percent(allTheWay(order, edges), 2)} runs on them all the way.`;
  const legend = `${rest.length ? " Dashed lines stand for the many edges that are not drawn." : ""} Pick an edge to see the resistance without it.`;
  return [make("p", "note share", shown + legend), make("div", "beside", drawing, make("ul", "", ...list))];
}
