/**
 * Writes the rows of some vectors as text: lines of CSV, or JSON's objects and lists. Numbers are written as Spark's
 * casts write them.
 *
 * @module
 */
import { BytesVector } from "../../columns/bytes_vector.ts";
import { DictionaryVector } from "../../columns/dictionary_vector.ts";
import type { FixedVector } from "../../columns/fixed_vector.ts";
import type { ListVector } from "../../columns/nested_vector.ts";
import { checkOffset } from "../../columns/selection.ts";
import type { Vector } from "../../columns/vector.ts";
import { defineKernel, heap, readBytes, readWords, Region } from "../../kernels/heap.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

/** The exports of kernel.as, which says what each does. */
interface Exports {
  measure(column: number, count: number): number;
  writeRows(
    layout: number,
    columns: number,
    width: number,
    count: number,
    powers: number,
    text: number,
    offsets: number,
  ): void;
  writeLists(
    lists: number,
    count: number,
    itemOffsets: number,
    items: number,
    open: number,
    close: number,
    text: number,
    offsets: number,
  ): void;
}

const kernel: () => Exports = defineKernel(KERNEL_WASM);

/**
 * How a column is written. The last five are of bytes: a number's digits, text that is ready, a value such as a date
 * that is quoted like text, users' text, and binary values.
 */
const KINDS = ["bool", "int32", "int64", "double", "float", "numeral", "raw", "word", "text", "base64"] as const;

export type CellKind = typeof KINDS[number];

export interface Cells {
  readonly kind: CellKind;
  readonly values: Vector;
  /** What goes before each. */
  readonly label?: string;
}

/** How CSV's fields are written. Plain data. */
export interface Quoting {
  readonly quote: string;
  readonly escape: string;
  readonly emptyValue: string;
  readonly quoteAll?: boolean;
  readonly escapeQuotes: boolean;
  readonly trimsStart?: boolean;
  readonly trimsEnd?: boolean;
  /** Text that a spreadsheet would take for a formula gets an apostrophe before it. */
  readonly guardsFormulas?: boolean;
  readonly point?: "." | ",";
}

/** Plain data. */
export interface RowLayout {
  readonly open?: string;
  readonly separator?: string;
  readonly close?: string;
  /** What a row is written as if it would be nothing. */
  readonly blank?: string;
  /** Without it, a null is left out with its label. */
  readonly nullText?: string;
  /** Without it, text is written as JSON's strings. */
  readonly quoting?: Quoting;
}

/** The most bytes of a number that the kernel formats, and of what JSON or CSV makes of one byte. */
const NUMBER_BYTES = 28, ESCAPE_BYTES = 6;

const COLUMN_BYTES = 24;

const encoder = new TextEncoder();
let powersOfTen: BigUint64Array | undefined;

export function writeRows(layout: RowLayout, columns: readonly Cells[], length: number): BytesVector {
  using region = new Region();
  const described = region.load(Int32Array.from(columns.flatMap((cells) => loadColumn(region, cells))));
  const { open, separator, close, blank, nullText, quoting } = layout;
  const cellBytes = boundBytes(separator, nullText, quoting?.emptyValue, quoting?.quote, quoting?.quote) + 4;
  let room = length * boundBytes(open, close, blank);
  columns.forEach(({ kind, label }, i) => {
    const isFixed = KINDS.indexOf(kind) < KINDS.indexOf("numeral");
    const bytes = isFixed ? length * NUMBER_BYTES : kernel().measure(described + i * COLUMN_BYTES, length);
    const growth = kind === "raw" || !quoting && isFixed ? 1 : quoting ? 1 + boundBytes(quoting.escape) : ESCAPE_BYTES;
    room += growth * bytes + length * (cellBytes + boundBytes(label));
  });
  checkOffset(room);
  const isFloating = columns.some(({ kind }) => kind === "double" || kind === "float");
  const powers = isFloating ? region.load(powersOfTen ??= tabulatePowersOfTen()) : 0;
  const offsets = region.allocate(4 * length + 4);
  const own = loadLayout(region, layout);
  const text = region.allocate(room);
  kernel().writeRows(own, described, columns.length, length, powers, text, offsets);
  return readText(text, offsets, length);
}

/** Each list as its items between two `brackets`. `items` has the text of each, and a comma after it. */
export function writeLists(lists: ListVector, items: BytesVector, brackets: "[]" | "{}"): Vector {
  using region = new Region();
  const { length } = lists;
  const offsets = region.allocate(4 * length + 4);
  const text = region.allocate(items.bytes.length + 2 * length);
  const [open, close] = encoder.encode(brackets);
  const bounds = region.load(lists.offsets);
  kernel().writeLists(bounds, length, region.load(items.offsets), region.load(items.bytes), open, close, text, offsets);
  return readText(text, offsets, length).withNulls(lists.nulls);
}

function readText(text: number, offsets: number, length: number): BytesVector {
  return new BytesVector(readWords(offsets, length + 1), readBytes(text, heap.words[offsets / 4 + length]), true);
}

function boundBytes(...texts: (string | undefined)[]): number {
  return texts.reduce((sum, text) => sum + encoder.encode(text).length, 0);
}

/** The words of the kernel's `Column`. A small dictionary of bytes stays one. */
function loadColumn(region: Region, { kind, values, label }: Cells): number[] {
  const isEncoded = values instanceof DictionaryVector && values.dictionary instanceof BytesVector &&
    values.dictionary.length > 0 && values.dictionary.length <= 4 * values.length;
  const flat = (isEncoded ? values.dictionary : values.flat()) as BytesVector | FixedVector;
  const arrays = flat instanceof BytesVector ? [flat.bytes, flat.offsets] : [flat.values, undefined];
  const addresses = [...arrays, isEncoded ? values.codes : undefined, values.nulls].map((array) => region.load(array));
  return [KINDS.indexOf(kind), ...addresses, loadText(region, label)];
}

function loadLayout(region: Region, { open, separator, close, blank, nullText, quoting }: RowLayout): number {
  return region.load(Int32Array.of(
    ...[open, separator, close, blank].map((text) => loadText(region, text)),
    nullText === undefined ? 0 : loadText(region, nullText),
    quoting ? loadQuoting(region, quoting, separator ?? "") : 0,
  ));
}

function loadQuoting(region: Region, quoting: Quoting, separator: string): number {
  const { quote, escape, emptyValue, quoteAll, escapeQuotes, trimsStart, trimsEnd, guardsFormulas, point } = quoting;
  const revisesNumbers = quoteAll || point === "," || /[\w.-]/.test(separator + quote);
  return region.load(Int32Array.of(
    ...[quote, escape, emptyValue].map((text) => loadText(region, text)),
    ...[quoteAll, escapeQuotes, trimsStart, trimsEnd, guardsFormulas].map((flag) => flag ? 1 : 0),
    (point ?? ".").charCodeAt(0),
    revisesNumbers ? 1 : 0,
  ));
}

function loadText(region: Region, text = ""): number {
  const bytes = encoder.encode(text);
  return region.load(Int32Array.of(region.load(bytes.length > 0 ? bytes : Uint8Array.of(0)), bytes.length));
}

/** The leading 128 bits of each power from 10^-292 to 10^324, rounded up, with the lower half first. */
function tabulatePowersOfTen(): BigUint64Array {
  const halves: bigint[] = [];
  for (let exponent = -292; exponent <= 324; exponent++) {
    const shift = 127 - Math.floor(exponent * Math.log2(10));
    const numerator = 10n ** BigInt(Math.max(0, exponent)) << BigInt(Math.max(0, shift));
    const denominator = 10n ** BigInt(Math.max(0, -exponent)) << BigInt(Math.max(0, -shift));
    const leading = (numerator + denominator - 1n) / denominator;
    halves.push(BigInt.asUintN(64, leading), leading >> 64n);
  }
  return BigUint64Array.from(halves);
}
