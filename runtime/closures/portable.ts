/**
 * How the engine's own code reaches a worker: by the name of its module, never by its source.
 *
 * Operators build their functions from {@linkcode portable} and {@linkcode partial} alone, so a job with no user
 * function needs neither the inspector nor a parser.
 *
 * @module
 */

/** Where a worker finds a value: it imports `url`, and follows `path` from there. */
export interface Address {
  readonly url: string;
  readonly path: readonly string[];
}

/** A function and its first arguments. */
export type Call = readonly [fn: (...args: never[]) => unknown, ...args: unknown[]];

/** An object with this method travels as the {@linkcode Call} that it returns, which the worker makes. */
export const REBUILD: unique symbol = Symbol("rebuild");

/** An object with this property cannot travel. The text completes "it is …". */
export const STAYS: unique symbol = Symbol("stays");

const modules = new Map<string, Record<string, object>>();
const addresses = new Map<object, Address>();
const partials = new WeakMap<object, Call>();

/** Lets workers find the functions, classes and constants of the module at `url`. They need not be exported. */
export function portable(url: string, values: Record<string, object>): void {
  modules.set(url, { ...modules.get(url), ...values });
  for (const [name, value] of Object.entries(values)) addresses.set(value, { url, path: [name] });
}

/** Like `fn.bind(null, ...bound)`, in a form that travels. */
export function partial<Bound extends unknown[], Rest extends unknown[], Result>(
  fn: (...args: [...Bound, ...Rest]) => Result,
  ...bound: Bound
): (...rest: Rest) => Result {
  const result = (fn as (...args: unknown[]) => Result).bind(undefined, ...bound);
  partials.set(result, [fn as unknown as Call[0], ...bound]);
  return result;
}

/** The address of a value that was made {@linkcode portable}. */
export function addressOf(value: object): Address | undefined {
  return addresses.get(value);
}

/** What a function was made from, if {@linkcode partial} made it. */
export function partsOf(fn: object): Call | undefined {
  return partials.get(fn);
}

/** What the loaded module at `url` has made portable. */
export function portablesOf(url: string): Record<string, object> | undefined {
  return modules.get(url);
}
