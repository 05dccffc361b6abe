/**
 * Draws a job's operators, in the boxes of their stages. An arrow has the rows that went along it and the time that
 * making them took. Bytes are counted only where they enter and leave a stage.
 *
 * @module
 */
import { Graph, layout } from "npm:@dagrejs/dagre@3.1.5";
import { formatSize } from "../../../storage/sizes.ts";
import { formatDuration, plural } from "../format.ts";
import type { JobRecord } from "../run.ts";
import { shortPlace } from "./applications.ts";
import { type Html, markup } from "./html.ts";

const MOST_OPERATORS = 150;
const LETTER = 7;

interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
  name: string;
  place?: string;
}

export function operatorGraph({ stages, name }: JobRecord): Html {
  const count = stages.reduce((sum, { operators }) => sum + operators.length, 0);
  if (count === 0 || count > MOST_OPERATORS) {
    const reason = `${plural(count, "operator")}: up to ${MOST_OPERATORS} are drawn, and all are under /api/.`;
    return markup`<p class="faint">${reason}</p>`;
  }
  const graph = new Graph({ compound: true }).setGraph({
    rankdir: "LR",
    ranksep: 14,
    nodesep: 30,
    marginx: 4,
    marginy: 10,
  });
  const node = (id: string, name: string, place?: string) =>
    graph.setNode(id, {
      name,
      place,
      height: 40,
      width: 18 + LETTER * Math.max(name.length, 0.85 * (shortPlace(place)?.length ?? 0)),
    });
  const edge = (from: string, to: string, rows = 0, bytes = 0, time = 0) => {
    const lines = [rows > 0 && plural(rows, "row"), bytes > 0 && formatSize(bytes), time >= 1 && formatDuration(time)]
      .filter((line) => line !== false);
    graph.setEdge(from, to, {
      lines,
      labelpos: "c",
      height: 18 * Math.max(2, lines.length),
      width: 6 * Math.max(0, ...lines.map(({ length }) => length)),
    });
  };
  for (const { id: stage, kind, operators, totals, profiles } of stages) {
    graph.setNode(`stage ${stage}`, { name: `Stage ${stage}` });
    const files = operators.filter(({ inputs, source }) => inputs.length === 0 && source === undefined);
    const keyOf = (id: number) => {
      const { source } = operators.find((operator) => operator.id === id)!;
      return source === undefined ? `${stage}:${id}` : `out ${source}`;
    };
    for (const { id, name, place, inputs, source } of operators) {
      const key = id === operators.at(-1)!.id && source === undefined ? `out ${stage}` : keyOf(id);
      if (source !== undefined && !graph.hasNode(key)) node(key, `${name} (stored)`, place);
      if (source !== undefined) continue;
      node(key, name, place);
      graph.setParent(key, `stage ${stage}`);
      for (const input of inputs) {
        const sender = stages.find((other) => keyOf(input) === `out ${other.id}`)?.totals;
        const isOnlyFile = files.length === 1 && files[0].id === input;
        const profile = profiles.find((own) => own.id === input);
        const rows = isOnlyFile ? totals.inputRecords : sender?.rows ?? profile?.rows;
        edge(keyOf(input), key, rows, isOnlyFile ? totals.inputBytes : sender?.bytes, profile?.time);
      }
    }
    if (kind !== "result") continue;
    node("driver", "driver");
    edge(
      operators.at(-1)!.source === undefined ? `out ${stage}` : keyOf(operators.at(-1)!.id),
      "driver",
      totals.rows,
      totals.bytes,
    );
  }
  for (const id of graph.nodes()) if (id.startsWith("stage") && graph.children(id).length === 0) graph.removeNode(id);
  layout(graph);

  const boxes = graph.nodes().sort((a, b) => Number(b.startsWith("stage")) - Number(a.startsWith("stage"))).map(
    (id) => {
      const { x, y, width, height, name, place } = graph.node(id) as Box;
      const [left, top, isStage] = [x - width / 2, y - height / 2, id.startsWith("stage")];
      const texts = isStage
        ? markup`<text class="small" x="${left + 8}" y="${top + 15}">${name}</text>`
        : markup`<text x="${x}" y="${y + (place ? -2 : 4)}" text-anchor="middle">${name}</text>
        <text class="small" x="${x}" y="${y + 12}" text-anchor="middle"
        >${shortPlace(place)}<title>${place}</title></text>`;
      return markup`<rect class="${isStage ? "stage" : "node"}" x="${left}" y="${top}"
        width="${width}" height="${height}" rx="6"/>${texts}`;
    },
  );
  const arrows = graph.edges().map((ends) => {
    const { points, lines, x, y } = graph.edge(ends) as Box & { points: Box[]; lines: string[] };
    const labels = lines.map((line, i) =>
      markup`<text class="small" x="${x}" y="${
        y - 5 + 18 * (i - Math.max(0, lines.length - 2))
      }" text-anchor="middle">${line}</text>`
    );
    return markup`<polyline class="edge" marker-end="url(#arrow)"
      points="${points.map(({ x, y }) => `${x},${y}`).join(" ")}"/>${labels}`;
  });
  const { width, height } = graph.graph() as Box;
  return markup`<div class="scroll" tabindex="0"><svg id="operators" width="${width}" height="${height}" role="img" aria-label="The operators of ${name}">
    <marker id="arrow" viewBox="0 0 6 6" refX="6" refY="3" markerWidth="7" markerHeight="7" orient="auto"><path class="arrow" d="M0 0L6 3L0 6z"/></marker>
    ${boxes}${arrows}</svg></div>`;
}
