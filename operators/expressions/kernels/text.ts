/**
 * Functions of text on vectors of UTF-8: cutting, joining, searching and changing case.
 *
 * @module
 */
import { constantVector } from "../../../storage/columns/build.ts";
import { BytesVector } from "../../../storage/columns/bytes_vector.ts";
import { ListVector } from "../../../storage/columns/nested_vector.ts";
import { INT } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { readWords } from "../../../storage/kernels/heap.ts";
import { bytesOf, constantOf, shorten, textKernel as kernel } from "./text_kernel.ts";
import type { Vectorizer, VectorKernel, Workspace } from "./workspace.ts";

const LONGEST = 2 ** 31 - 1;

/** Wider paddings are left to the function's definition, which has a limit. */
const WIDEST_PADDING = 4096;

/** The first character whose UTF-8 has two bytes, and the first that has three. */
const TWO_BYTES = 0x80, THREE_BYTES = 0x800;

const integer = (work: Workspace, value: number) => constantVector(INT, value, work.length);

export const measuring: Vectorizer = ({ args: [{ type }] }) => ([texts], work) =>
  work.fixed("int32", ({ data }) => kernel().measure(type.kind === "string", work.load(texts), work.length, data));

function cut(work: Workspace, isText: boolean, texts: Vector, positions: Vector, lengths?: Vector): Vector {
  return shorten(work, texts, (source, out) => {
    const counts = work.load(lengths ?? integer(work, LONGEST));
    kernel().substring(isText, source, work.load(positions), counts, work.length, out);
  });
}

export const cutting: Vectorizer = ({ type }) => ([texts, positions, lengths], work) =>
  cut(work, type.kind === "string", texts, positions, lengths);

export const cuttingLeft: Vectorizer = ({ type }) => ([texts, lengths], work) =>
  cut(work, type.kind === "string", texts, integer(work, 1), lengths);

export const cuttingRight: Vectorizer = ({ type, args }) => {
  const length = constantOf<number>(args[1]);
  if (length === undefined || length <= 0) return undefined;
  return ([texts], work) => cut(work, type.kind === "string", texts, integer(work, -length));
};

/** `place` is that of the argument with the characters to remove, if there are two. */
export function trimming(atStart: boolean, atEnd: boolean, place: 0 | 1): Vectorizer {
  return ({ args }) => {
    const unwanted = bytesOf(args.length > 1 ? args[place] : undefined, " ");
    if (!unwanted?.every((byte) => byte < TWO_BYTES)) return undefined;
    const flags = Uint8Array.from({ length: 256 }, (_, byte) => Number(unwanted.includes(byte)));
    return (values, work) =>
      shorten(work, values[args.length > 1 ? 1 - place : 0], (source, out) => {
        kernel().trim(source, work.region.load(flags), atStart, atEnd, work.length, out);
      });
  };
}

export function padding(isLeft: boolean): Vectorizer {
  return ({ args, type }) => {
    const width = constantOf<number>(args[1]);
    const filler = bytesOf(args[2], " ");
    if (type.kind !== "string" || width === undefined || width < 0 || width > WIDEST_PADDING) return undefined;
    if (filler?.length !== 1) return undefined;
    return ([texts], work) => {
      const source = work.stage(texts);
      return work.bytes("text", source.dataBytes + width * work.length, ({ address }) => {
        kernel().pad(source.address, width, filler[0], isLeft, work.length, address);
      });
    };
  };
}

type Case = "upper" | "lower" | "title";

const caseTables = new Map<Case, Uint16Array>();

function loadCaseTable(work: Workspace, to: Case): number {
  return work.region.load(caseTables.getOrInsertComputed(to, buildCaseTable));
}

export function changeCase(work: Workspace, texts: Vector, to: "upper" | "lower"): Vector {
  const first = (to === "upper" ? "a" : "A").charCodeAt(0);
  return shorten(work, texts, (source, out) => {
    kernel().changeCase(source, first, loadCaseTable(work, to), work.length, out, work.deferred);
  });
}

export function changingCase(to: "upper" | "lower"): Vectorizer {
  return () => ([texts], work) => changeCase(work, texts, to);
}

export const capitalizing: Vectorizer = () => ([texts], work) => {
  const result = changeCase(work, texts, "lower");
  kernel().capitalize(work.load(result), loadCaseTable(work, "title"), work.length, work.deferred);
  return result;
};

export const reversing: Vectorizer = ({ type }) => {
  if (type.kind !== "string") return undefined;
  return ([texts], work) => shorten(work, texts, (source, out) => kernel().reverse(source, work.length, out));
};

/** For characters of ASCII. */
export const translating: Vectorizer = ({ args }) => {
  const from = bytesOf(args[1]);
  const to = bytesOf(args[2]);
  if (!from || !to || [...from, ...to].some((byte) => byte >= TWO_BYTES)) return undefined;
  const table = Int32Array.from(
    { length: 256 },
    (_, byte) => from.includes(byte) ? to[from.indexOf(byte)] ?? -1 : byte,
  );
  return ([texts], work) =>
    shorten(work, texts, (source, out) => kernel().translate(source, work.region.load(table), work.length, out));
};

/** What each character of two bytes becomes, if that is one too and does not depend on its neighbours. */
function buildCaseTable(to: Case): Uint16Array {
  const table = new Uint16Array(THREE_BYTES);
  for (let point = TWO_BYTES; point < THREE_BYTES; point++) {
    const character = String.fromCharCode(point);
    const changed = to === "lower" ? character.toLowerCase() : character.toUpperCase();
    const code = changed.charCodeAt(0);
    if (changed.length > 1 || code < TWO_BYTES || code >= THREE_BYTES) continue;
    if (character === "Σ" || to === "title" && /[Ǆ-ǌǱ-ǳ]/.test(character)) continue;
    table[point] = 0xc0 | code >> 6 | (0x80 | code & 63) << 8;
  }
  return table;
}

function join(work: Workspace, parts: readonly Vector[], separator: Uint8Array, isText: boolean): Vector {
  const blocks = parts.map((part) => work.stage(part));
  const room = blocks.reduce((sum, block) => sum + block.dataBytes + separator.length * work.length, 0);
  const pairs = Int32Array.from(parts.flatMap(({ nulls }, i) => [blocks[i].address, work.region.load(nulls)]));
  return work.bytes(isText ? "text" : "binary", room, ({ address }) => {
    const between = work.region.load(separator);
    kernel().join(work.region.load(pairs), parts.length, between, separator.length, work.length, address);
  });
}

export const concatenating: Vectorizer = ({ type }) =>
  type.kind === "array" ? undefined : (parts, work) => join(work, parts, new Uint8Array(0), type.kind === "string");

export const joining: Vectorizer = ({ args: [first, ...parts] }) => {
  const separator = bytesOf(first);
  if (!separator || parts.some(({ type }) => type.kind !== "string")) return undefined;
  return (values, work) => join(work, values.slice(1), separator, true);
};

/** `side` is -1 for the start of a text, 1 for its end, and 0 for anywhere. */
export function containing(side: -1 | 0 | 1): Vectorizer {
  return ({ args }) => {
    const part = side === 0 && args[0].type.kind === "string" ? constantOf<string>(args[1]) : undefined;
    if (part) return matchingPieces(["", part, ""]);
    return ([texts, parts], work) =>
      work.fixed("bool", ({ data }) => kernel().contains(work.load(texts), work.load(parts), side, work.length, data));
  };
}

/** LIKE, for the two or more pieces between the `%`s of a pattern that has no `_`. */
export function matchingPieces(pieces: readonly string[]): VectorKernel {
  const table = BytesVector.ofStrings(pieces);
  const longest = Math.max(1, ...pieces.slice(1, -1).map((piece) => piece.length));
  const key = pieces.slice(1, -1).findIndex((piece) => piece.length === longest) + 1;
  return ([texts], work) =>
    work.fixed("bool", ({ data }) => {
      kernel().like(work.stage(texts).address, work.load(table), pieces.length, key, work.length, data);
    });
}

/** `place` is that of the text among the two arguments. */
export function locating(place: 0 | 1): Vectorizer {
  return ({ args }) => {
    if (args.length > 2) return undefined;
    return (values, work) =>
      work.fixed("int32", ({ data }) => {
        kernel().locate(work.load(values[place]), work.load(values[1 - place]), work.length, data);
      });
  };
}

/** `split_part`, or with `isAll`, `substring_index`. */
export function takingParts(isAll: boolean): Vectorizer {
  return ({ args }) => {
    const delimiter = bytesOf(args[1]);
    const n = constantOf<number>(args[2]);
    // From the end, `substring_index` finds other places than from the start if a delimiter overlaps itself.
    if (!delimiter?.length || !n || isAll && delimiter.length > 1) return undefined;
    return ([texts], work) =>
      shorten(work, texts, (source, out) => {
        kernel().takeParts(source, work.region.load(delimiter), delimiter.length, n, isAll, work.length, out);
      });
  };
}

export const replacing: Vectorizer = ({ args }) => {
  const part = bytesOf(args[1]);
  const other = bytesOf(args[2], "");
  if (!part?.length || !other) return undefined;
  return ([texts], work) => {
    const source = work.stage(texts);
    const sought = work.region.load(part);
    const growth = other.length - part.length;
    const added = growth > 0 ? growth * kernel().countAll(source.address, sought, part.length, work.length) : 0;
    return work.bytes("text", source.dataBytes + added, ({ address }) => {
      const replacement = work.region.load(other);
      kernel().replace(source.address, sought, part.length, replacement, other.length, work.length, address);
    });
  };
};

/** Splits at a plain delimiter, which is not empty. */
export function splittingAt(delimiter: Uint8Array): VectorKernel {
  return ([texts], work) => {
    const source = work.stage(texts);
    const sought = work.region.load(delimiter);
    const count = work.length + kernel().countAll(source.address, sought, delimiter.length, work.length);
    const lists = work.region.allocate(4 * work.length + 4);
    const items = work.allocate("text", source.dataBytes, count);
    kernel().split(source.address, sought, delimiter.length, work.length, lists, items.address);
    return new ListVector(readWords(lists, work.length + 1), items.read());
  };
}
