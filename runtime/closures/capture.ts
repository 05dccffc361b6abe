/**
 * Turns values, and whatever their functions use, into a {@linkcode Bundle}.
 *
 * Invariant: the walk has a queue and no recursion, and gives each object one node. So depth is no limit, and identity
 * and cycles survive.
 *
 * @module
 */
import { types } from "node:util";
import { wrapperFor } from "../../storage/values/wrappers.ts";
import type { Bundle, Item, Node, Property } from "./bundle.ts";
import { classIdOf } from "./classes.ts";
import { FunctionCapture, type Graph } from "./capture_function.ts";
import { exportsOf, globalPathOf, isLibrary } from "./libraries.ts";
import { type Address, addressOf, type Call, partsOf, portable, REBUILD, STAYS } from "./portable.ts";
import { type Origin, refusal } from "./refusal.ts";

let bundles = 0;

export class Capture implements Graph {
  readonly #nodes: Node[] = [];
  readonly #items = new Map<object | symbol, readonly [number]>();
  readonly #queue: [value: object | symbol, index: number, origin: Origin][] = [];
  readonly #modules = new Set<string>();
  readonly #functions = new FunctionCapture(this);
  /** The classes that were met. */
  readonly classes: Set<object> = new Set();

  add(value: unknown, origin: Origin): Item {
    if (Object(value) !== value && typeof value !== "symbol") return value as Item;
    return this.#items.getOrInsertComputed(value as object, (reference) => {
      const index = this.#nodes.length++;
      this.#queue.push([reference, index, origin]);
      return [index];
    });
  }

  addImport(value: object, address: Address, origin: Origin): Item {
    if (addressOf(value) || STAYS in value || REBUILD in value) return this.add(value, origin);
    const item = this.#items.getOrInsertComputed(value, () => [this.#nodes.length++]);
    this.#nodes[item[0]] = { kind: "import", address };
    if (typeof value === "function") this.classes.add(value);
    this.#modules.add(address.url);
    return item;
  }

  propertiesOf(value: object, origin: Origin, isSkipped?: (key: PropertyKey) => boolean): Property[] {
    return Reflect.ownKeys(value).filter((key) => !isSkipped?.(key)).map((name) => {
      const { get, set, value: content, enumerable = false } = Object.getOwnPropertyDescriptor(value, name)!;
      const key = this.add(name, origin);
      return get || set
        ? { key, enumerable, accessors: [this.add(get, origin), this.add(set, origin)] }
        : { key, enumerable, value: this.add(content, origin) };
    });
  }

  /** Follows all that was added. It fails if any of it cannot travel. */
  async finish(): Promise<Bundle> {
    for (const [value, index, origin] of this.#queue) {
      if (this.#nodes[index]) continue;
      const node = this.#describe(value, origin) ?? await this.#functions.describe(value as object, origin);
      this.#nodes[index] ??= node;
      if (typeof value === "function") this.classes.add(value);
    }
    // A module that workers import has its own classes there, and its functions make instances of those.
    const origin = { owner: () => "a module" };
    for (const url of [...this.#modules].filter((url) => !isLibrary(url))) {
      for (const [fn, address] of await exportsOf(url)) {
        if (!addressOf(fn) && isClass(fn) && !(STAYS in fn.prototype)) this.addImport(fn, address, origin);
      }
    }
    this.#functions.shareAssignedVariables();
    const classes = new Map<number, Item>();
    for (const type of this.classes) {
      const id = hasMethods(type) ? classIdOf(type.prototype) : undefined;
      if (id === undefined) this.classes.delete(type);
      else classes.set(id, this.#items.get(type));
    }
    return { id: bundles++, nodes: this.#nodes, classes };
  }

  /** The node of anything but a function that has to be looked into. */
  #describe(value: object | symbol, origin: Origin): Node | undefined {
    const addAll = (values: Iterable<unknown>) => Array.from(values, (item) => this.add(item, origin));
    if (typeof value === "symbol") {
      const path = globalPathOf(value);
      if (path) return { kind: "global", path };
      return { kind: "symbol", description: value.description, registered: Symbol.keyFor(value) !== undefined };
    }
    if (types.isProxy(value)) throw refusal(origin, "a Proxy");
    const address = addressOf(value);
    if (address) return { kind: "import", address };
    const [fn, ...args] = partsOf(value) ?? [];
    if (fn) return { kind: "bound", items: addAll([fn, undefined, ...args]) };
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Array.prototype) return { kind: "array", items: addAll(value as unknown[]) };
    if (prototype === Set.prototype) return { kind: "set", items: addAll(value as Set<unknown>) };
    if (prototype === Map.prototype) return { kind: "map", items: addAll([...value as Map<unknown, unknown>].flat()) };
    const path = globalPathOf(value);
    if (path) return { kind: "global", path };
    if (typeof value === "function") return undefined;

    const type = Object.getOwnPropertyDescriptor(value, "constructor")?.value;
    if (typeof type === "function" && type.prototype === value) {
      return { kind: "prototype", of: this.add(type, origin) };
    }
    if (STAYS in value) throw refusal(origin, String(value[STAYS]), "Run its action first, and use the result");
    const call = rebuildOf(value);
    if (call) return { kind: "call", items: addAll([call[0], undefined, ...call.slice(1)]) };
    if (isShared(value)) return { kind: "binary", value };
    if (prototype === Uint8Array.prototype) return { kind: "binary", value: (value as Uint8Array).slice() };
    const wrapper = wrapperFor(prototype);
    if (wrapper) return { kind: "wrapped", wrapper: wrapper.index, data: this.add(wrapper.unwrap(value), origin) };
    if (isRecord(value)) return { kind: "record", items: addAll(Object.entries(value).flat()) };
    if (!isOpen(prototype)) throw refusal(origin, `an instance of ${nameOf(value)}, whose state is hidden`);
    return { kind: "object", prototype: this.add(prototype, origin), properties: this.propertiesOf(value, origin) };
  }
}

/** Built-in objects that are made anew from their options. */
function rebuildOf(value: object): Call | undefined {
  if (REBUILD in value) return (value[REBUILD] as () => Call)();
  if (value instanceof TextEncoder) return [construct, TextEncoder];
  if (value instanceof TextDecoder) {
    return [construct, TextDecoder, value.encoding, { fatal: value.fatal, ignoreBOM: value.ignoreBOM }];
  }
  if (!nameOf(value).startsWith("Intl.") || !("resolvedOptions" in value)) return undefined;
  const options = (value as Intl.Collator).resolvedOptions();
  return [construct, value.constructor, options.locale, options];
}

function construct(type: new (...args: unknown[]) => object, ...args: unknown[]): object {
  return new type(...args);
}

function isShared(value: object): value is ArrayBufferView | SharedArrayBuffer {
  return (ArrayBuffer.isView(value) ? value.buffer : value) instanceof SharedArrayBuffer;
}

function isRecord(value: object): boolean {
  if (Object.getPrototypeOf(value) !== Object.prototype || Object.hasOwn(value, "__proto__")) return false;
  return Reflect.ownKeys(value).every((key) => {
    const descriptor = Object.getOwnPropertyDescriptor(value, key)!;
    return typeof key === "string" && descriptor.enumerable && "value" in descriptor;
  });
}

/** Whether the properties of an object with this prototype are all of its state. */
function isOpen(prototype: object | null): boolean {
  if (prototype === null || prototype === Object.prototype) return true;
  if (Object.hasOwn(prototype, "constructor")) return classIdOf(prototype) !== undefined;
  return !Object.hasOwn(prototype, Symbol.toStringTag) && isOpen(Object.getPrototypeOf(prototype));
}

function nameOf(value: object): string {
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  return tag === "Object" ? value.constructor?.name ?? tag : tag;
}

function hasMethods(fn: object): fn is { prototype: object } {
  return Object.getOwnPropertyDescriptor(fn, "prototype")?.value?.constructor === fn;
}

function isClass(fn: object): fn is { prototype: object } {
  return hasMethods(fn) && Function.prototype.toString.call(fn).startsWith("class");
}

portable(import.meta.url, { construct });
