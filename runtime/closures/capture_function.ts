/**
 * Captures one function of the user's: its text, and the values of the outer variables that it names.
 *
 * @module
 */
import { types } from "node:util";
import { MolinoError } from "../../storage/errors.ts";
import type { Item, Node, Property, Variable } from "./bundle.ts";
import type { Use } from "./free_names.ts";
import { prepareSource } from "./function_source.ts";
import { canInspect, type Internals, internalsOf, type Location, scriptUrls } from "./inspector.ts";
import { importOf, libraryExportOf } from "./libraries.ts";
import type { Address } from "./portable.ts";
import { labelFor } from "./positions.ts";
import { type Origin, refusal } from "./refusal.ts";

/** The bundle under construction. */
export interface Graph {
  /** The item that will stand for `value`. */
  add(value: unknown, origin: Origin): Item;
  /** The item for a value that a worker imports for itself. */
  addImport(value: object, address: Address, origin: Origin): Item;
  /** The own properties of `value`, less those that `isSkipped`. */
  propertiesOf(value: object, origin: Origin, isSkipped?: (key: PropertyKey) => boolean): Property[];
}

/** One variable, and the functions that name it. */
interface Cell {
  readonly value: unknown;
  readonly users: Map<string, Variable>;
  assigned: boolean;
}

const INHERENT = new Set<PropertyKey>(["length", "name", "prototype", "arguments", "caller"]);

export class FunctionCapture {
  readonly #graph: Graph;
  readonly #cells: Cell[] = [];
  readonly #latestCells = new Map<string, Cell>();

  constructor(graph: Graph) {
    this.#graph = graph;
  }

  async describe(fn: object, origin: Origin): Promise<Node> {
    const graph = this.#graph;
    const text = Function.prototype.toString.call(fn);
    const internals: Internals = canInspect() ? await internalsOf(fn) : { scopes: [] };
    const { location, bound, scopes } = internals;
    if (bound) return { kind: "bound", items: bound.map((item) => graph.add(item, origin)) };
    const prepared = await prepareSource(text).catch((error) => {
      if (!(error instanceof SyntaxError)) throw error;
    });

    // Asking where a script came from takes 20 ms, and a function that names only globals runs the same anywhere.
    const isOuter = (name: string) => !(name in globalThis) || scopes.some(({ object }) => name in object);
    if (canInspect() && (!prepared || prepared.isClass || prepared.free.keys().some(isOuter))) {
      const address = await libraryExportOf(fn, location?.scriptId);
      if (address) return { kind: "import", address };
    }
    if (!prepared) {
      throw canInspect() ? refusal(origin, "a native function") : needsInspector(origin, "a bound function");
    }

    const label = labelFor(text, location);
    const variables: Variable[] = [];
    for (const [name, use] of prepared.free) {
      const variable = await this.#variable(name, use, internals, label, origin);
      if (variable) variables.push(variable);
    }
    const { source, isMethod, isClass, needsUrl, splitting } = prepared;
    const isDeclared = (key: PropertyKey) => isClass && !Object.prototype.propertyIsEnumerable.call(fn, key);
    const superclass = Object.getPrototypeOf(fn);
    const prototype = Reflect.get(fn, "prototype") ?? {};
    const isOwnCode = (key: PropertyKey) =>
      key === "constructor" || isClass && !Object.prototype.propertyIsEnumerable.call(prototype, key);
    return {
      kind: "function",
      label,
      source,
      isMethod,
      splitting,
      superclass: isClass && superclass !== Function.prototype ? graph.add(superclass, origin) : undefined,
      variables,
      properties: graph.propertiesOf(fn, origin, (key) => INHERENT.has(key) || isDeclared(key)),
      methods: graph.propertiesOf(prototype, origin, isOwnCode),
      url: needsUrl && location ? (await scriptUrls()).get(location.scriptId) : undefined,
    };
  }

  /** Ties together the uses of each variable that one function assigns and another names. */
  shareAssignedVariables(): void {
    this.#cells.forEach(({ assigned, users }, id) => {
      if (assigned && users.size > 1) { for (const variable of users.values()) variable.cell = id; }
    });
  }

  async #variable(
    name: string,
    use: Use,
    { scopes, location }: Internals,
    label: string,
    outer: Origin,
  ): Promise<Variable | undefined> {
    const origin = { owner: outer.owner, variable: name };
    if (name === "this" || name === "super" || name === "arguments") {
      throw refusal(origin, "a value that an arrow function hides", "Copy what it needs into a const first");
    }
    const depth = scopes.findIndex(({ object }) => name in object);
    if (depth < 0) {
      if (!canInspect() && !(name in globalThis)) throw needsInspector(origin, `"${name}"`);
      const value = userGlobal(name);
      return value === undefined ? undefined : { name, value: this.#graph.add(value, origin) };
    }
    const { description, object: { [name]: value } } = scopes[depth];
    const variable = { name, value: await this.#itemFor(value, use, description === "Module", location, origin) };

    // The inspector gives copies of scopes. Two are taken for one if their place and value agree, and they do not
    // belong to two closures of the same code.
    const key = `${location?.scriptId}:${scopes.length - depth}:${description}:${name}`;
    let cell = this.#latestCells.get(key);
    if (!cell || !Object.is(cell.value, value) || cell.users.has(label) && description !== "Module") {
      this.#cells.push(cell = { value, users: new Map(), assigned: false });
      this.#latestCells.set(key, cell);
    }
    cell.users.set(cell.users.has(label) ? `${label}:${cell.users.size}` : label, variable);
    cell.assigned ||= use.assigned;
    return variable;
  }

  async #itemFor(
    value: unknown,
    use: Use,
    isTopLevel: boolean,
    at: Location | undefined,
    origin: Origin,
  ): Promise<Item> {
    const address = isTopLevel && at && Object(value) === value && await importOf(at.scriptId, origin.variable!);
    if (address) return this.#graph.addImport(value as object, address, origin);
    if (!types.isModuleNamespaceObject(value)) return this.#graph.add(value, origin);
    // Nothing says where a namespace from `import()` came from, so the members in use travel one by one.
    const members = [...use.members ?? Object.keys(value as object)];
    return this.#graph.add(Object.fromEntries(members.map((key) => [key, Reflect.get(value as object, key)])), origin);
  }
}

/** The globals that were there before any user's code ran. */
const BUILT_IN = new Set(Object.getOwnPropertyNames(globalThis));

/** A global that workers lack: one that the user assigned, or declared with `var` in a REPL. */
function userGlobal(name: string): unknown {
  return BUILT_IN.has(name) ? undefined : Reflect.get(globalThis, name);
}

function needsInspector({ owner }: Origin, what: string): MolinoError {
  return new MolinoError(
    `Cannot send the function of ${owner()} to the workers: Deno has no permission to look up ${what}. ` +
      "Run again with --allow-sys",
  );
}
