/**
 * A bundle: functions and all that they reach, as a graph of plain data that structured cloning can carry.
 *
 * @module
 */
import type { Address } from "./portable.ts";
import type { Splitting } from "./splitting.ts";

export type Primitive = undefined | null | boolean | number | bigint | string;

/** A primitive, or the index of a node. */
export type Item = Primitive | readonly [node: number];

export interface Property {
  readonly key: Item;
  readonly enumerable: boolean;
  readonly value?: Item;
  readonly accessors?: readonly [get: Item, set: Item];
}

/** A variable of an outer scope. Functions that name the same cell see each other's assignments. */
export interface Variable {
  readonly name: string;
  readonly value: Item;
  cell?: number;
}

export interface FunctionNode {
  readonly kind: "function";
  /** What its frames are called in a stack trace. */
  readonly label: string;
  /** An expression, or a method in an object literal. */
  readonly source: string;
  readonly isMethod: boolean;
  readonly splitting?: Splitting;
  readonly superclass?: Item;
  readonly variables: readonly Variable[];
  readonly properties: readonly Property[];
  /** What was assigned to the `prototype` of a function that is not a class. */
  readonly methods: readonly Property[];
  /** The URL of its module, if it uses `import()` or `import.meta`. */
  readonly url?: string;
}

export type Node =
  | FunctionNode
  | { readonly kind: "array" | "set" | "map"; readonly items: readonly Item[] }
  /** An object with ordinary properties only: names and values by turns. */
  | { readonly kind: "record"; readonly items: readonly Item[] }
  | { readonly kind: "object"; readonly prototype: Item; readonly properties: readonly Property[] }
  /** Bytes and typed arrays. Those in shared memory are not copied. */
  | { readonly kind: "binary"; readonly value: ArrayBufferView | SharedArrayBuffer }
  | { readonly kind: "wrapped"; readonly wrapper: number; readonly data: Item }
  | { readonly kind: "symbol"; readonly description?: string; readonly registered: boolean }
  | { readonly kind: "global"; readonly path: readonly string[] }
  | { readonly kind: "import"; readonly address: Address }
  | { readonly kind: "prototype"; readonly of: Item }
  /** `items` are the function, its `this`, and its arguments. */
  | { readonly kind: "bound" | "call"; readonly items: readonly Item[] };

export interface Bundle {
  /** Unique in a process. */
  readonly id: number;
  readonly nodes: readonly Node[];
  /** The classes whose instances rows may hold, by their number. */
  readonly classes: ReadonlyMap<number, Item>;
}

/** Names that rewritten source uses. Each is as long as the text that it replaces, so that positions stay. */
export const HIDDEN = { split: "$s", import: "$impor", meta: "$importMeta", superclass: "$" } as const;
