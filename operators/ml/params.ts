/**
 * Parameters: how a class declares them, and how they are checked, read, set and copied.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import { preview, UsageError } from "../../storage/errors.ts";
import { unknown } from "../session/errors.ts";

/** A parameter of one estimator, transformer or evaluator, such as `tree.maxDepth`. */
export interface Param<T = unknown> {
  /** The `uid` of its owner. */
  readonly parent: string;
  /** Its name among its owner's options. */
  readonly name: string;
  /** Its value unless it is set. */
  readonly fallback?: T;
}

/** Values for parameters, of one owner or of several. */
export type ParamMap = ReadonlyMap<Param, unknown>;

/** For each option, such as `maxDepth`: the `Param` of that name, `getMaxDepth()` and `setMaxDepth(value)`. */
export type Accessors<O> =
  & { readonly [K in keyof O]-?: Param<O[K]> }
  & { [K in keyof O & string as `get${Capitalize<K>}`]: () => Required<O>[K] }
  & { [K in keyof O & string as `set${Capitalize<K>}`]: <Self>(this: Self, value: O[K]) => Self };

/** What one parameter may be. */
export interface Spec {
  /** Completes "give …". */
  readonly wanted: string;
  readonly fallback?: unknown;
  accepts(value: unknown): boolean;
}

/** The parameters of a class. */
export type Specs<O> = Readonly<Record<keyof O, Spec>>;

export function spec(wanted: string, accepts: Spec["accepts"], fallback?: unknown): Spec {
  return { wanted, accepts, fallback };
}

export function columnName(fallback?: string): Spec {
  return spec("the name of a column", (value) => typeof value === "string", fallback);
}

export function flag(fallback: boolean): Spec {
  return spec("true or false", (value) => typeof value === "boolean", fallback);
}

export function whole(fallback: number, least: number, most = Infinity): Spec {
  const { accepts } = real(fallback, least, most);
  return spec(`a whole number${range(least, most)}`, (value) => Number.isInteger(value) && accepts(value), fallback);
}

export function real(fallback: number | undefined, least = -Infinity, most = Infinity): Spec {
  const accepts = (value: unknown) => Number.isFinite(value) && least <= Number(value) && Number(value) <= most;
  return spec(`a number${range(least, most)}`, accepts, fallback);
}

export function fraction(fallback: number): Spec {
  return spec(
    "a number above 0 and at most 1",
    (value) => typeof value === "number" && value > 0 && value <= 1,
    fallback,
  );
}

/** The first is the default. */
export function oneOf(...choices: string[]): Spec {
  return spec(choices.map(preview).join(" or "), (value) => choices.includes(value as string), choices[0]);
}

export function listOf({ wanted, accepts }: Spec): Spec {
  return spec(`an array in which each item is ${wanted}`, (value) => Array.isArray(value) && value.every(accepts));
}

export const SEED: Spec = spec("a whole number", (value) => typeof value === "bigint" || Number.isInteger(value), 0);

function range(least: number, most: number): string {
  return most < Infinity ? ` from ${least} to ${most}` : least > -Infinity ? ` of ${least} or more` : "";
}

/** The key of what an object is saved and copied as. */
export const STATE: unique symbol = Symbol("state");

/** All that an object is, beside its class. */
export interface State {
  readonly uid: string;
  readonly options: object;
  /** What a model has learned. */
  readonly fitted?: unknown;
}

/** Makes an object of a subclass of {@linkcode Params} again. */
export function revive<T extends Params>(type: { prototype: T }, { uid, options, fitted }: State): T {
  return Object.assign(Reflect.construct(type as never, [options, fitted]) as T, { uid });
}

/** Anything that has parameters, which `O` lists. */
export abstract class Params<O extends object = object> {
  /** @ignore */
  static readonly specs: object = {};
  /** Tells its parameters from those of the same name elsewhere. A copy has the same. */
  readonly uid: string = `${this.constructor.name}_${crypto.getRandomValues(new Uint8Array(6)).toHex()}`;
  readonly #specs: Readonly<Record<string, Spec>>;
  readonly #options: Record<string, unknown> = {};
  readonly #params = new Map<string, Param>();

  /** Takes PySpark's keyword arguments as one object. */
  constructor(options?: O) {
    this.#specs = new.target.specs as Record<string, Spec>;
    Params.#addAccessors(new.target.prototype, Object.keys(this.#specs));
    this.setParams(options ?? {});
  }

  /** Reads what `save` wrote, from any store. It needs no Context. */
  static async load<T>(this: { prototype: T; name: string }, path: string | URL): Promise<T> {
    return await (await import("./saved.ts")).load(this, path);
  }

  /** All its parameters. */
  get params(): Param[] {
    return Object.keys(this.#specs).sort().map((name) => this.getParam(name));
  }

  /** @ignore */
  get [STATE](): State {
    return { uid: this.uid, options: this.options };
  }

  /** @ignore */
  protected get options(): O {
    return { ...this.#options } as O;
  }

  /** @ignore */
  protected get settings(): Required<O> {
    const entries = Object.entries(this.#specs).map(([name, { fallback }]) => [name, this.#options[name] ?? fallback]);
    return Object.fromEntries(entries);
  }

  /** The parameter of this name. */
  getParam(name: string): Param {
    if (!this.hasParam(name)) throw unknown(`${this.constructor.name} parameter`, name, Object.keys(this.#specs));
    const param = { parent: this.uid, name, fallback: this.#specs[name].fallback };
    return this.#params.getOrInsert(`${this.uid}.${name}`, param); // A copy takes its uid after it is made.
  }

  /** Whether it has a parameter of this name. */
  hasParam(name: string): boolean {
    return Object.hasOwn(this.#specs, name);
  }

  /** Whether a parameter was given a value. */
  isSet(param: Param | string): boolean {
    return Object.hasOwn(this.#options, this.#nameOf(param));
  }

  /** The value of a parameter, or its default. It is an error if it has neither. */
  getOrDefault<K extends keyof O & string>(param: K): Required<O>[K];
  /** The same, by the parameter itself. */
  getOrDefault<T>(param: Param<T>): NonNullable<T>;
  getOrDefault(param: Param | string): unknown {
    const name = this.#nameOf(param);
    const value = this.#options[name] ?? this.#specs[name].fallback;
    if (value !== undefined) return value;
    throw new UsageError(`Cannot use a ${this.constructor.name} with no ${name}: give ${this.#specs[name].wanted}`);
  }

  /** Sets a parameter. Null or undefined gives it its default again. */
  set(param: Param | string, value: unknown): this {
    const name = this.#nameOf(param);
    const { accepts, wanted } = this.#specs[name];
    if (value == null) delete this.#options[name];
    else if (accepts(value)) this.#options[name] = Array.isArray(value) ? [...value] : value;
    else throw new UsageError(`Cannot use ${preview(value)} as ${name} of ${this.constructor.name}: give ${wanted}`);
    return this;
  }

  /** Sets several parameters. */
  setParams(options: Partial<O>): this {
    if (typeof options !== "object" || Array.isArray(options)) {
      throw new UsageError(`Cannot use ${preview(options)} as options of ${this.constructor.name}: give an object`);
    }
    for (const [name, value] of Object.entries(options)) this.set(name, value);
    return this;
  }

  /** The value of each parameter that has one. */
  extractParamMap(): Map<Param, unknown> {
    const entries = Object.entries(this.settings).filter(([, value]) => value !== undefined);
    return new Map(entries.map(([name, value]) => [this.getParam(name), value]));
  }

  /** A line for each parameter: what it may be, its default and its value. */
  explainParams(): string {
    return this.params.map(({ name, fallback }) => {
      const values = Object.entries({ default: fallback, current: this.#options[name] })
        .filter(([, value]) => value !== undefined).map(([which, value]) => `${which}: ${preview(value)}`);
      return `${name}: ${this.#specs[name].wanted} (${values.join(", ") || "undefined"})`;
    }).join("\n");
  }

  /** A copy, with the values of `extra` that are meant for it or for the stages that it holds. */
  copy(extra: ParamMap = new Map()): this {
    const inner = (value: unknown): unknown =>
      value instanceof Params ? value.copy(extra) : Array.isArray(value) ? value.map(inner) : value;
    const options = Object.fromEntries(Object.entries(this.#options).map(([name, value]) => [name, inner(value)]));
    for (const [{ parent, name }, value] of extra) if (parent === this.uid) options[name] = value;
    return revive<this>(this.constructor, { ...this[STATE], options });
  }

  /** Writes it as a folder, on any store. It refuses a path that exists. */
  save(path: string | URL): Promise<void> {
    return this.write().save(path);
  }

  /** For `write().overwrite().save(path)`. */
  write(): MLWriter {
    const writer = (mode: "error" | "overwrite"): MLWriter => ({
      overwrite: () => writer("overwrite"),
      save: async (path) => await (await import("./saved.ts")).save(this, path, mode),
    });
    return writer("error");
  }

  /** Its `uid`. */
  toString(): string {
    return this.uid;
  }

  #nameOf(param: Param | string): string {
    if (typeof param === "string") return this.getParam(param).name;
    if (param?.parent === this.uid) return param.name;
    throw new UsageError(`Cannot use ${preview(param)} as a parameter of ${this.uid}: give one of its own, or a name`);
  }

  /** A class gets them with its first instance, so one that is not used costs nothing at start-up. */
  static #addAccessors(prototype: object, names: readonly string[]): void {
    for (const name of names.filter((name) => !(name in prototype))) {
      const suffix = name[0].toUpperCase() + name.slice(1);
      Object.defineProperties(prototype, {
        [name]: {
          get(this: Params) {
            return this.getParam(name);
          },
        },
        [`get${suffix}`]: {
          value(this: Params) {
            return this.getOrDefault(this.getParam(name));
          },
        },
        [`set${suffix}`]: {
          value(this: Params, value: unknown) {
            return this.set(name, value);
          },
        },
      });
    }
  }
}

/** Saves a model, an estimator or an evaluator. */
export interface MLWriter {
  /** A writer that replaces what is at the path. */
  overwrite(): MLWriter;
  /** Writes a folder, of which nothing is visible until all is. */
  save(path: string | URL): Promise<void>;
}

portable(import.meta.url, { revive });
