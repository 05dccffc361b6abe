/**
 * Reads a motif such as `(a)-[e]->(b); !(b)-[]->(a)`, and plans it as joins.
 *
 * @module
 */
import { preview } from "../../storage/errors.ts";
import type { Column } from "../api/frame/column.ts";
import type { DataFrame } from "../api/frame/data_frame.ts";
import { call_function, col } from "../api/functions/basic.ts";
import { AnalysisError } from "../session/errors.ts";
import type { Graph } from "./core/iteration.ts";

const MOST_TERMS = 50;
const VERTEX = /\s*\(\s*(\w*)\s*\)\s*/y;
const ARROW = /(<?)-\[\s*(\w*)\s*\]-(>?)/y;

/** An edge. An empty name is anonymous. */
interface Term {
  readonly src: string;
  readonly edge: string;
  readonly dst: string;
  readonly isNegated: boolean;
}

/** All columns of a row as one struct. */
export function nested(name: string): Column {
  return call_function("struct", "*").alias(name);
}

/** One row for each way in which the motif occurs, with a struct for each of its names. */
export function findMotif({ vertices, edges }: Graph, motif: string): DataFrame {
  const { terms, names } = parseMotif(motif);
  // Joins run on columns named by place, since a motif's own names may differ only in case.
  const [key, whole] = [
    (name: string) => `id${names.get(name)!.place}`,
    (name: string) => `row${names.get(name)!.place}`,
  ];
  let found: DataFrame | undefined;
  const add = (rows: DataFrame, how = "inner") => {
    const shared = rows.columns.filter((column) => found?.columns.includes(column));
    found = found?.join(rows, shared, how) ?? rows;
  };
  const rowsOf = ({ src, edge, dst }: Term) => {
    const ends = [
      ...src ? [col("src").alias(key(src))] : [],
      ...dst && dst !== src ? [col("dst").alias(key(dst))] : [],
    ];
    return (src && src === dst ? edges.filter("src = dst") : edges).select(
      ...ends,
      ...edge ? [nested(whole(edge))] : [],
    );
  };
  for (const left = terms.filter(({ isNegated }) => !isNegated); left.length > 0;) {
    const touches = ({ src, dst }: Term) => [src, dst].some((name) => name && found?.columns.includes(key(name)));
    add(rowsOf(left.splice(Math.max(0, left.findIndex(touches)), 1)[0]));
  }
  for (const [name, { isVertex }] of names) {
    if (isVertex) add(vertices.select(col("id").alias(key(name)), nested(whole(name))));
  }
  for (const term of terms) if (term.isNegated) add(rowsOf(term), "anti");
  return found!.select(Array.from(names.keys(), (name) => col(whole(name)).alias(name)));
}

function parseMotif(motif: string): { terms: Term[]; names: Map<string, { place: number; isVertex: boolean }> } {
  const refuse = (problem: string) => new AnalysisError(`Cannot read the motif ${preview(motif)}: ${problem}`);
  const [terms, names] = [[] as Term[], new Map<string, { place: number; isVertex: boolean }>()];
  const declare = (name: string, isVertex: boolean) => {
    if (names.has(name) && !(isVertex && names.get(name)!.isVertex)) {
      throw refuse(`"${name}" names an edge, and something else too. Rename one`);
    }
    if (name) names.getOrInsert(name, { place: names.size, isVertex });
    return name;
  };
  for (const part of String(motif).split(";").map((text) => text.trim()).filter(Boolean)) {
    const isNegated = part.startsWith("!");
    let at = Number(isNegated);
    const read = (pattern: RegExp, wanted: string) => {
      pattern.lastIndex = at;
      const match = pattern.exec(part);
      if (!match) throw refuse(`expected ${wanted} ${at > 0 ? `after "${part.slice(0, at)}"` : `at "${part}"`}`);
      at = pattern.lastIndex;
      return match.slice(1);
    };
    const vertex = () => declare(read(VERTEX, "a vertex such as (a) or ()")[0], true);
    let from = vertex();
    if (at === part.length && (isNegated || !from)) {
      throw refuse(`"${part}" says nothing. Name the vertex, or add an edge`);
    }
    for (let edges = 0; at < part.length; edges++) {
      const [backward, edge, forward] = read(ARROW, "an edge such as -[e]-> or -[]->");
      if (!backward === !forward) {
        throw refuse(`an edge of "${part}" has to point one way. For both, find each and take their union`);
      }
      if (edges > 0 && (isNegated || !from)) {
        throw refuse(`"${part}" is a chain that is negated or has an unnamed middle. Split it at ";"`);
      }
      declare(edge, false);
      const to = vertex();
      if (isNegated && edge) {
        throw refuse(`the negated edge "${edge}" is not in the result, so it cannot have a name. Write []`);
      }
      if (!from && !to && !edge) throw refuse(`"${part}" has no name at all. Name a vertex or the edge`);
      if (terms.push({ src: forward ? from : to, edge, dst: forward ? to : from, isNegated }) > MOST_TERMS) {
        throw refuse(`it has more than ${MOST_TERMS} edges`);
      }
      from = to;
    }
  }
  if (names.size === 0) throw refuse("it is empty. Write one such as (a)-[e]->(b)");
  return { terms, names };
}
