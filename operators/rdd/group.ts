/**
 * Operators that see all the values of a key: `groupByKey`, `cogroup` and the joins.
 *
 * Invariant: a group travels and spills in small pieces. It has to fit in memory only where the user asks for an array.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { MolinoError, preview } from "../../storage/errors.ts";
import { formatSize } from "../../storage/sizes.ts";
import { compareValues } from "../../storage/values/compare.ts";
import { sizeOf } from "../../storage/values/size_of.ts";
import type { Aggregator } from "./buffers/combiner.ts";
import { type Piece, PIECE_BYTES, SHORT_PIECE } from "./buffers/grouper.ts";
import { BY_HASH } from "./buffers/order.ts";
import { RowLog } from "./buffers/row_log.ts";
import { MergeCursor } from "./buffers/runs.ts";
import { byKey, type KeyReader } from "./keyed.ts";
import type { Partitioner } from "./partitioner.ts";
import { type Pair, Rows } from "./rows.ts";
import { BATCH_BYTES, Batcher } from "./sinks.ts";

/** How many arrays one call of `concat` gets, well within what the stack holds. */
const MOST_ARGUMENTS = 4096;

const GROUPS: Aggregator<unknown, unknown[]> = {
  // V8 keeps numbers unboxed only in the arrays of a literal that has never held anything else.
  create: (value) => typeof value === "number" ? [value] : [value],
  add(group, value) {
    group.push(value);
    return group;
  },
  merge: (first, second) => first.concat(second),
  cut: cutGroup,
};

/** Collects the pieces of a group without copying them, except that short ones are joined. */
const PIECES: Aggregator<Piece, Piece[]> = {
  create: (piece) => [piece],
  add(pieces, piece) {
    const last = pieces[pieces.length - 1];
    if (last.length + piece.length > SHORT_PIECE) pieces.push(piece);
    else for (let i = 0; i < piece.length; i++) (last as unknown[]).push(piece[i]);
    return pieces;
  },
  merge: (first, second) => first.concat(second),
  cut: (pieces) => pieces.length === 1 ? cutShort(pieces[0]) : pieces.flatMap(cutShort),
};

/** Turns the pieces of all groups, by key and then by side, into rows. */
type Assemble<T> = (pieces: MergeCursor, task: Task) => Iterable<T[]>;

export function groupRows<K, V>(name: string, parent: Rows<Pair<K, V>>, partitioner: Partitioner): Rows<[K, V[]]> {
  return assembleRows(name, [parent], partitioner, partial(collectGroups<[K, V[]]>, 1, false));
}

/** For each key, one array from each parent. */
export function cogroupRows<K, Groups>(name: string, parents: Rows<Pair<K>>[], partitioner: Partitioner) {
  return assembleRows(name, parents, partitioner, partial(collectGroups<[K, Groups]>, parents.length, true));
}

/** Which rows a join gives: those with a match, and those of each side that have none. */
export interface JoinKind {
  readonly matched: boolean;
  readonly left: boolean;
  readonly right: boolean;
}

/** Rows of `[key, [left, right]]`, with null for a side that has no match. */
export function joinRows<K, Values>(
  name: string,
  [left, right]: readonly [Rows<Pair<K>>, Rows<Pair<K>>],
  kind: JoinKind,
  partitioner: Partitioner,
): Rows<[K, Values]> {
  return assembleRows(name, [right, left], partitioner, partial(joinGroups<[K, Values]>, kind));
}

function assembleRows<T>(
  name: string,
  parents: Rows<Pair>[],
  partitioner: Partitioner,
  assemble: Assemble<T>,
): Rows<T> {
  const sides = parents.map((parent) => byKey(name, parent, GROUPS, partitioner, PIECES));
  const compute = partial(computeGroups<T>, sides.map(({ read }) => read), assemble);
  return new Rows({ name, parents: sides.map(({ dataset }) => dataset), compute }, partitioner);
}

async function computeGroups<T>(readers: KeyReader[], assemble: Assemble<T>, { inputs, task }: Partition) {
  const sides = [];
  for (const [side, read] of readers.entries()) sides.push(await read(inputs[side], task));
  return assemble(new MergeCursor(sides, BY_HASH), task);
}

function* collectGroups<T>(sides: number, isNested: boolean, pieces: MergeCursor, task: Task): Generator<T[]> {
  const batcher = new Batcher<T>();
  const limit = task.largestValue;
  for (let more = pieces.next(); more;) {
    const { key } = pieces;
    const held: Piece[][] = [];
    while (held.length < sides) held.push([]);
    let [count, bytes] = [0, 0];
    do {
      const piece = pieces.value as Piece;
      count += piece.length;
      bytes += sizeOf(piece, 2);
      if (bytes <= limit) held[pieces.source].push(piece);
    } while ((more = pieces.next()) && compareValues(pieces.key, key) === 0);
    if (bytes > limit) {
      throw new MolinoError(
        `Cannot hold the ${count} values of the key ${preview(key)} in one array: ` +
          `they take ${formatSize(bytes)}, and a worker has ${formatSize(limit)} for it. ` +
          "Use aggregateByKey or reduceByKey, or raise --memory",
      );
    }
    const group = isNested ? held.map(concatenate) : concatenate(held[0]);
    // A large group among small ones ends its batch, since a sample of the batch would miss it.
    if (batcher.add([key, group] as T) || bytes > BATCH_BYTES) yield* batcher.drain();
  }
  yield* batcher.flush();
}

/** Side 0 is the right one. Its values are logged, and those of the left stream past them. */
function* joinGroups<T>(kind: JoinKind, pieces: MergeCursor, task: Task): Generator<T[]> {
  const batcher = new Batcher<T>();
  const log = new RowLog<unknown>(task);
  const NONE = [[null]];
  for (let more = pieces.next(); more;) {
    const { key } = pieces;
    const advance = () => (more = pieces.next()) && compareValues(pieces.key, key) === 0;
    let [rights, isSameKey] = [NONE as Iterable<unknown[]>, true];
    if (pieces.source === 0) {
      const first = pieces.value as unknown[];
      rights = [first];
      while ((isSameKey = advance()) && pieces.source === 0) {
        if (rights !== log) log.append(first);
        log.append(pieces.value as unknown[]);
        rights = log;
      }
    }
    const isWanted = !isSameKey ? kind.right : rights === NONE ? kind.left : kind.matched;
    do {
      if (!isWanted) continue;
      const lefts = isSameKey ? pieces.value as unknown[] : NONE[0];
      for (const left of lefts) {
        for (const piece of rights) {
          for (const right of piece) if (batcher.add([key, [left, right]] as T)) yield* batcher.drain();
        }
      }
    } while (isSameKey && advance());
    if (rights === log) log.clear();
  }
  yield* batcher.flush();
}

function cutGroup(group: unknown[]): unknown[][] {
  const count = group.length > 1 ? Math.ceil(sizeOf(group, 4) / PIECE_BYTES) : 1;
  if (count === 1) return [group];
  const length = Math.ceil(group.length / count);
  return Array.from({ length: Math.ceil(group.length / length) }, (_, i) => group.slice(i * length, (i + 1) * length));
}

/** A long piece is as a map side cut it. A short one may have been joined from large values. */
function cutShort(piece: Piece): Piece[] {
  return piece.length > SHORT_PIECE ? [piece] : cutGroup(piece as unknown[]);
}

function concatenate(pieces: Piece[]): unknown[] {
  if (!pieces.every(Array.isArray)) return concatenateNumbers(pieces);
  let group: unknown[] = pieces[0] ?? [];
  for (let i = 1; i < pieces.length; i += MOST_ARGUMENTS) group = group.concat(...pieces.slice(i, i + MOST_ARGUMENTS));
  return group;
}

/** Its own literal and its own loop let V8 keep the numbers unboxed. */
function concatenateNumbers(pieces: Piece[]): unknown[] {
  const group = new Array<unknown>(pieces.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const piece of pieces) {
    if (Array.isArray(piece)) { for (const value of piece) group[at++] = value; }
    else for (let i = 0; i < piece.length; i++) group[at++] = piece[i];
  }
  return group;
}

portable(import.meta.url, { GROUPS, PIECES, computeGroups, collectGroups, joinGroups });
