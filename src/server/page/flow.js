// Draws the edges that carry most of a pair's current, from the source on the left to the target on the right.

const [WIDTH, MARGIN, ROW, THICKEST, LONGEST_NAME] = [880, 70, 46, 14, 18];

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** For each node, the most edges on a way to it from one that has none coming in. Current runs in no circle. */
function depths(nodes, edges, [from, to]) {
  const depth = new Map(nodes.map((node) => [node, 0]));
  for (const _ of nodes) {
    for (const edge of edges) depth.set(edge[to], Math.max(depth.get(edge[to]), depth.get(edge[from]) + 1));
  }
  return depth;
}

/** The nodes that these edges lead to from `start`, itself included. */
function reached(start, edges) {
  const found = new Set([start]);
  for (const node of found) edges.filter((edge) => edge.from === node).forEach((edge) => found.add(edge.to));
  return found;
}

/** Columns of nodes. Where the strongest edges make no whole path, each end keeps its own side. */
function columns({ source, target, edges }) {
  const nodes = [...new Set(edges.flatMap((edge) => [edge.from, edge.to]))];
  const [before, after] = [depths(nodes, edges, ["from", "to"]), depths(nodes, edges, ["to", "from"])];
  const near = reached(source, edges);
  const last = near.has(target) ? Math.max(...before.values()) + 1 : 2 * Math.max(...before.values()) + 2;
  const column = (node) => {
    if (node === target) return last;
    return near.has(node) ? before.get(node) : Math.max(1, last - Math.max(1, after.get(node)));
  };
  const groups = Map.groupBy(nodes, column);
  return [...groups.keys()].sort((a, b) => a - b).map((key) => groups.get(key));
}

export function drawFlow(reply) {
  const groups = columns(reply);
  const height = ROW * (1 + Math.max(2, ...groups.map((group) => group.length)));
  const places = new Map();
  groups.forEach((group, column) => {
    const x = MARGIN + ((WIDTH - 2 * MARGIN) * column) / (groups.length - 1);
    // Lone nodes zigzag, so that an edge which passes one does not run through it.
    const shift = group.length === 1 && column > 0 && column < groups.length - 1 ? (column % 2 ? -0.7 : 0.7) * ROW : 0;
    group.forEach((node, row) => places.set(node, [x, (height * (row + 1)) / (group.length + 1) + shift]));
  });
  const wires = reply.edges.map(({ from, to, current }) => {
    const [[x1, y1], [x2, y2]] = [places.get(from), places.get(to)];
    const title = shape("title", {}, `${from} to ${to}: ${(100 * current).toPrecision(3)}% of the current`);
    return shape("line", { x1, y1, x2, y2, "stroke-width": Math.max(1, THICKEST * current) }, title);
  });
  const dots = [...places].map(([node, [x, y]]) => {
    const isEnd = node === reply.source || node === reply.target;
    const name = node.length > LONGEST_NAME ? `${node.slice(0, LONGEST_NAME - 1)}…` : node;
    const parts = [shape("circle", { cx: x, cy: y, r: isEnd ? 8 : 5 }), shape("text", { x, y: y - 11 }, name)];
    return shape("g", { class: isEnd ? "end" : "" }, shape("title", {}, node), ...parts);
  });
  const label = `The current from ${reply.source} to ${reply.target}`;
  return shape("svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": label }, ...wires, ...dots);
}
