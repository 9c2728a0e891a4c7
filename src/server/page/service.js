// Calls to the service, and what the page knows of it.

import { make } from "./view.js";

const PATIENCE_MS = 30_000;

/** `graph` is the last reply of /graph, and `column` the attribute that items are shown by. */
export const known = { key: "", graph: null, column: "" };

/** The reply's JSON. For any failure it has a `detail`. */
export async function call(path, body, patience = PATIENCE_MS) {
  try {
    const headers = known.key ? { Authorization: `Bearer ${known.key}` } : {};
    const sent = body ? { method: "POST", body: JSON.stringify(body) } : {};
    const reply = await (await fetch(path, { ...sent, headers, signal: AbortSignal.timeout(patience) })).json();
    if (reply.code === "unauthorized") dispatchEvent(new Event("refused"));
    return reply;
  } catch (error) {
    return { code: "unreachable", detail: `The service did not answer: ${error.message}` };
  }
}

/** A place for one result, which never shows a reply to an earlier question. */
export class Panel {
  turns = 0;

  constructor(element) {
    this.element = element;
  }

  /** Empties it, and drops what is on its way. */
  clear() {
    this.turns++;
    this.show();
  }

  show(...children) {
    this.element.removeAttribute("aria-busy");
    this.element.replaceChildren(...children);
  }

  /** Shows that work has begun. The function returned says whether its result is still wanted. */
  begin() {
    const own = ++this.turns;
    this.show(make("p", "note busy", "Working…"));
    this.element.setAttribute("aria-busy", "true");
    return () => own === this.turns;
  }
}

export function curl(path, body) {
  const key = known.key ? ' -H "Authorization: Bearer $EFFRES_API_KEY"' : "";
  const json = JSON.stringify(body).replaceAll("'", "\\u0027");
  return make("pre", "", `curl -s ${new URL(path, location.href)}${key} -d '${json}'`);
}

export const titleIn = (fields) => [fields?.[known.column] ?? []].flat().join(", ");

/** A function that gives each of these nodes its title, or else its id. */
export async function titlesOf(nodes) {
  const { graph, column } = known;
  const items = [...new Set(nodes)].filter((node) => !graph.sides || node.startsWith(`${graph.sides[1]}:`));
  const titles = new Map();
  if (column && items.length && graph.recommend.state === "ready") {
    const reply = await call("recommend", { candidates: items, keep_candidates: true, fields: [column] });
    reply.results?.forEach(({ node, fields }) => titles.set(node, titleIn(fields)));
  }
  return (node) => titles.get(node) || node;
}
