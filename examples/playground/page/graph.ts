// Draws the graph of rules, which the engine gives in DOT.

import { Graph, layout } from "@dagrejs/dagre";
import { element } from "./dom";

/** The layout runs on the page's own thread, so a larger graph is shown as text. */
const MOST_EDGES = 250;
const LETTER_WIDTH = 7.3;
const HEIGHT = 22;
const MARGIN = 4;

interface Point {
  x: number;
  y: number;
}

function shape(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, String(value));
  }
  made.append(...children);
  return made;
}

/** A curve that starts and ends at the outer points, and bends towards the others. */
function curve(points: Point[]): string {
  let path = `M${points[0].x},${points[0].y}`;
  for (let position = 1; position < points.length - 1; position += 1) {
    const bend = points[position];
    const next = points[position + 1];
    const share = position === points.length - 2 ? 1 : 0.5;
    path += `Q${bend.x},${bend.y} ${bend.x + share * (next.x - bend.x)},${bend.y + share * (next.y - bend.y)}`;
  }
  return path;
}

export function ruleGraph(dot: string, showLine: (line: number) => void): Node[] {
  const edges = [...dot.matchAll(/^ *(\w+) -> (\w+)(.*)$/gm)];
  const nodes = [...dot.matchAll(/^ *(\w+) \[label="(.*)", shape=(\w+)\]$/gm)];
  if (Math.max(edges.length, nodes.length) > MOST_EDGES || nodes.length === 0) {
    return [element("p", "hint", "This graph is not drawn here. Graphviz can draw its text."), element("pre", "", dot)];
  }
  const graph = new Graph({ multigraph: true }).setGraph({
    rankdir: "LR",
    nodesep: 12,
    ranksep: 34,
    marginx: MARGIN,
    marginy: MARGIN,
  });
  for (const [, id, text, kind] of nodes) {
    const label = text.replace("rules:", "line ");
    graph.setNode(id, { label, kind, width: LETTER_WIDTH * label.length + 16, height: HEIGHT });
  }
  for (const [, from, to, style] of edges) {
    graph.setEdge(
      from,
      to,
      { look: style.includes("tee") ? "negated" : style.includes("dashed") ? "later" : "" },
      style,
    );
  }
  layout(graph);

  // Edges may bend outside the room that the layout gives to the nodes.
  const points: Point[] = graph.edges().flatMap((id) => graph.edge(id).points);
  const top = Math.min(0, ...points.map((point) => point.y - MARGIN));
  const bottom = Math.max(graph.graph().height, ...points.map((point) => point.y + MARGIN));
  const width = graph.graph().width;
  const head = { id: "head", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 7, markerHeight: 7, orient: "auto" };
  const drawing = shape(
    "svg",
    { viewBox: `0 ${top} ${width} ${bottom - top}` },
    shape("marker", head, shape("path", { d: "M0,0L8,4L0,8z" })),
  );
  drawing.style.cssText = `width: 100%; min-width: ${0.6 * width}px; max-width: ${width}px`;
  for (const edge of graph.edges().map((id) => graph.edge(id))) {
    drawing.append(shape("path", { d: curve(edge.points), class: edge.look, "marker-end": "url(#head)" }));
  }
  for (const { x, y, width, label, kind } of graph.nodes().map((id) => graph.node(id))) {
    const box = shape("rect", {
      x: x - width / 2,
      y: y - HEIGHT / 2,
      width,
      height: HEIGHT,
      rx: kind === "box" ? 3 : 11,
    });
    const node = shape("g", { class: kind }, box, shape("text", { x, y }, label));
    if (kind === "box") {
      node.onclick = (): void => showLine(Number(/\d+$/.exec(label)));
    }
    drawing.append(node);
  }
  const legend =
    "Events are yellow, fluents blue, and rules are boxes. A red arrow is a negation, and a dashed one lands later.";
  return [element("p", "hint", legend), drawing];
}
