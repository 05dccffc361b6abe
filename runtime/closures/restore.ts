/**
 * Builds the values of a {@linkcode Bundle} in a worker.
 *
 * Invariant: each task gets copies of its own, so what one task changes no other sees. Only code is kept between tasks.
 *
 * @module
 */
import { messageOf, MolinoError } from "../../storage/errors.ts";
import type { Classes } from "../../storage/values/format.ts";
import { WRAPPERS } from "../../storage/values/wrappers.ts";
import { type Bundle, type FunctionNode, HIDDEN, type Item, type Node, type Property } from "./bundle.ts";
import { parseDecimal, splitText } from "./fast_calls.ts";
import { portablesOf } from "./portable.ts";
import type { Splitting } from "./splitting.ts";

/** Makes a function from its first variables, and gives a way to set them again. */
type Factory = (...values: unknown[]) => [fn: object, assign: (values: unknown[]) => void];

const CACHED_FUNCTIONS = 2000;
const modules = new Map<string, object>();
const factories = new Map<string, (cells: object) => Factory>();
/** Functions with no state at all. Tasks share them, so that V8 keeps its optimised code. */
const stateless = new Map<string, object>();

/** For each function restored here that only splits its argument: how. */
export const SPLITTINGS: WeakMap<object, Splitting> = new WeakMap();

/** The classes of a task: those of all its bundles. */
export class TaskClasses implements Classes {
  readonly #ids = new Map<object, number>();
  readonly #prototypes = new Map<number, object>();

  add(id: number, prototype: object): void {
    this.#ids.set(prototype, id);
    if (!this.#prototypes.has(id)) this.#prototypes.set(id, prototype);
  }

  idOf(prototype: object): number | undefined {
    return this.#ids.get(prototype);
  }

  prototypeOf(id: number): object {
    return this.#prototypes.get(id)!;
  }
}

/** Imports what a bundle needs, adds its classes to `classes`, and gives the way to its values. */
export async function restore(bundle: Bundle, classes: TaskClasses): Promise<(item: Item) => unknown> {
  for (const node of bundle.nodes) {
    if (node.kind !== "import" || modules.has(node.address.url)) continue;
    const { url } = node.address;
    const namespace = await import(url).catch((error) => {
      throw new MolinoError(`Cannot import ${url} in a worker: ${messageOf(error)}`, { cause: error });
    });
    modules.set(url, { ...portablesOf(url), ...namespace });
  }
  const restorer = new Restorer(bundle.nodes);
  for (const [id, type] of bundle.classes) classes.add(id, (restorer.complete(type) as ObjectConstructor).prototype);
  return (item) => restorer.complete(item);
}

class Restorer {
  readonly #nodes: readonly Node[];
  readonly #values = new Map<number, unknown>();
  readonly #cells = new Map<number, unknown>();
  /** Objects are made empty and filled later, which is what lets them form cycles. */
  readonly #unfilled: (() => void)[] = [];

  constructor(nodes: readonly Node[]) {
    this.#nodes = nodes;
  }

  /** The value of an item, with all that it reaches filled in. */
  complete(item: Item): unknown {
    const waiting = this.#unfilled.length;
    const value = this.#get(item);
    while (this.#unfilled.length > waiting) this.#unfilled.pop()!();
    return value;
  }

  readonly #get = (item: Item): unknown => {
    if (!Array.isArray(item)) return item;
    return this.#values.getOrInsertComputed(item[0], (index) => this.#make(this.#nodes[index]));
  };

  #make(node: Node): unknown {
    const get = this.#get;
    const later = <T>(value: T, fill: (value: T) => void) => (this.#unfilled.push(() => fill(value)), value);
    const pairs = (items: readonly Item[], put: (key: unknown, value: unknown) => void) => {
      for (let i = 0; i < items.length; i += 2) put(get(items[i]), get(items[i + 1]));
    };
    switch (node.kind) {
      case "array":
        return later([] as unknown[], (array) => node.items.forEach((item) => array.push(get(item))));
      case "set":
        return later(new Set(), (set) => node.items.forEach((item) => set.add(get(item))));
      case "map":
        return later(new Map(), (map) => pairs(node.items, (key, value) => map.set(key, value)));
      case "record":
        return later({}, (record) => pairs(node.items, (key, value) => Reflect.set(record, key as string, value)));
      case "object":
        return later(Object.create(get(node.prototype) as object), (object) => this.#define(object, node.properties));
      case "binary":
        return node.value instanceof Uint8Array && node.value.buffer instanceof ArrayBuffer
          ? node.value.slice()
          : node.value;
      case "wrapped":
        return WRAPPERS[node.wrapper].wrap(this.complete(node.data));
      case "symbol":
        return node.registered ? Symbol.for(node.description!) : Symbol(node.description);
      case "global":
        return follow(globalThis, node.path);
      case "import":
        return follow(modules.get(node.address.url)!, node.address.path);
      case "prototype":
        return (get(node.of) as ObjectConstructor).prototype;
      case "bound": {
        const [fn, self, ...args] = node.items.map(get);
        return (fn as (...args: unknown[]) => unknown).bind(self, ...args);
      }
      case "call": {
        const [fn, self, ...args] = node.items.map((item) => this.complete(item));
        return Reflect.apply(fn as () => unknown, self, args);
      }
      case "function":
        return this.#function(node);
    }
  }

  #function(node: FunctionNode): object {
    const { label, variables, properties, methods, superclass, url } = node;
    const isStateless = variables.length + properties.length + methods.length === 0 && !node.source.startsWith("class");
    if (isStateless && stateless.has(label)) return stateless.get(label)!;

    const own = variables.filter(({ cell }) => cell === undefined);
    const cells = Object.create(null);
    for (const { name, cell } of variables.filter(({ cell }) => cell !== undefined)) {
      const [get, set] = [() => this.#cells.get(cell!), (value: unknown) => this.#cells.set(cell!, value)];
      Object.defineProperty(cells, name, { get, set });
    }
    // A computed key of a class is evaluated at once, so whatever is not a function is there from the start.
    const early = own.map(({ value }) => Array.isArray(value) && this.#isCode(value[0]) ? undefined : this.#get(value));
    const resolve = (specifier: string) => /^\.{0,2}\//.test(specifier) ? new URL(specifier, url).href : specifier;
    const load = (specifier: string, options?: ImportCallOptions) => import(resolve(String(specifier)), options);
    const hidden = [splitText, parseDecimal, load, { url, resolve, main: false }, this.#get(superclass) ?? null];
    const [fn, assign] = factoryOf(node)(cells)(...hidden, ...early);
    this.#unfilled.push(() => {
      assign(own.map(({ value }) => this.#get(value)));
      for (const { cell, value } of variables) if (cell !== undefined) this.#cells.getOrInsert(cell, this.#get(value));
      this.#define(fn, properties);
      this.#define(Reflect.get(fn, "prototype"), methods);
    });
    if (node.splitting) SPLITTINGS.set(fn, node.splitting);
    if (isStateless) stateless.set(label, fn);
    return fn;
  }

  #isCode(index: number): boolean {
    return ["function", "bound", "prototype", "object", "call"].includes(this.#nodes[index].kind);
  }

  #define(target: object, properties: readonly Property[]): void {
    for (const { key, enumerable, value, accessors } of properties) {
      const [get, set] = (accessors ?? []).map(this.#get) as (() => unknown)[];
      const content = accessors ? { get, set } : { value: this.#get(value), writable: true };
      Object.defineProperty(target, this.#get(key) as PropertyKey, { ...content, enumerable, configurable: true });
    }
  }
}

function follow(root: object, path: readonly string[]): unknown {
  return path.reduce((owner, name) => Reflect.get(owner, name), root);
}

/** Compiles a function. All that enters the source is the function's own text and names that a parser found in it. */
function factoryOf({ label, source, isMethod, variables }: FunctionNode): (cells: object) => Factory {
  const names = variables.filter(({ cell }) => cell === undefined).map(({ name }) => name);
  const isShared = names.length < variables.length;
  if (factories.size >= CACHED_FUNCTIONS) { for (const cache of [factories, stateless]) cache.clear(); }
  return factories.getOrInsertComputed(`${label}:${names}:${isShared}`, () => {
    const hidden = [HIDDEN.split, "parseFloat", HIDDEN.import, HIDDEN.meta, HIDDEN.superclass]
      .map((name, i) => variables.some((variable) => variable.name === name) ? `$unused${i}` : name);
    const [before, after] = isMethod
      ? [
        "((d) => d.value ?? d.get ?? d.set)(((o) => Object.getOwnPropertyDescriptor(o, Reflect.ownKeys(o)[0]))({",
        "}))",
      ]
      : ["(", ")"];
    const factory = `function (${[...hidden, ...names]}) { "use strict"; return [${before}\n${source}\n${after}, ` +
      `($values) => { [${names}] = $values; }]; }`;
    return (0, eval)(
      `(function ($cells) { ${isShared ? "with ($cells)" : ""} return ${factory}; })\n//# sourceURL=${label}`,
    );
  });
}
