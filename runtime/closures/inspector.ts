/**
 * Looks inside functions through V8's inspector: their scopes with live values, their place, and their script.
 *
 * One session at a time serves the process. It needs `--allow-sys`.
 *
 * @module
 */
import type { Session } from "node:inspector";
import { isGranted } from "../../storage/blocks/run_folder.ts";

export interface Scope {
  /** V8's name for it, such as `Module` or `Closure (outer)`. */
  readonly description: string;
  readonly object: Record<string, unknown>;
}

/** A place in a script as V8 runs it, which is after types were stripped. Both numbers start at 0. */
export interface Location {
  readonly scriptId: string;
  readonly lineNumber: number;
  readonly columnNumber: number;
}

export interface Internals {
  /** From the innermost outwards, without the global one. */
  readonly scopes: readonly Scope[];
  readonly location?: Location;
  /** For a bound function: its target, its `this` and its arguments. */
  readonly bound?: readonly unknown[];
}

interface Remote {
  readonly objectId?: string;
  readonly value?: unknown;
}

/** The global through which values pass between our code and the inspector's. */
const HATCH = "molino.inspector";
const hatch = new Map<number, unknown>();
let visits = 0;
let connection: Connection | undefined;

export function canInspect(): boolean {
  return isGranted({ name: "sys", kind: "inspector" as Deno.SysPermissionDescriptor["kind"] });
}

export function internalsOf(fn: object): Promise<Internals> {
  return inSession((connection) => lookInto(fn, connection));
}

/** The URL of every script that is loaded, by its id. The first call of a session takes about 20 ms. */
export function scriptUrls(): Promise<ReadonlyMap<string, string>> {
  return inSession((connection) => connection.scripts);
}

export function scriptSource(scriptId: string): Promise<string> {
  return inSession(async ({ scripts, post }) => {
    await scripts;
    return (await post<{ scriptSource: string }>("Debugger.getScriptSource", { scriptId })).scriptSource;
  });
}

/** Call it before starting a thread: while a session is open, Deno makes a new one wait a second for its debugger. */
export function closeInspector(): void {
  connection?.close();
  connection = undefined;
}

/** Does `work` in the open session, and again in a new one if that is closed under it. */
async function inSession<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
  const { Session } = await import("node:inspector");
  while (true) {
    const used = connection ??= new Connection(new Session());
    try {
      return await work(used);
    } catch (error) {
      if (used === connection) throw error;
    }
  }
}

async function lookInto(fn: object, { post }: Connection): Promise<Internals> {
  const visit = visits++;
  const objectGroup = `molino-${visit}`;
  const place = `globalThis[Symbol.for("${HATCH}")]`;
  hatch.set(visit, fn);
  try {
    const expression = `${place}.get(${visit})`;
    const { result: { objectId } } = await post<{ result: Remote }>("Runtime.evaluate", { expression, objectGroup });
    const { internalProperties = [] } = await post<{ internalProperties?: { name: string; value: Remote }[] }>(
      "Runtime.getProperties",
      { objectId, ownProperties: true },
    );
    const internal = (name: string) => internalProperties.find((property) => property.name === `[[${name}]]`)?.value;
    await post("Runtime.callFunctionOn", {
      objectId,
      functionDeclaration: `function (...values) { ${place}.set(${visit}, values); }`,
      arguments: ["Scopes", "TargetFunction", "BoundThis", "BoundArgs"].map((name) => internal(name) ?? {}),
    });
    const [scopes = [], target, self, args] = hatch.get(visit) as [Scope[]?, object?, unknown?, unknown[]?];
    return {
      scopes: Array.from(scopes).filter(({ description }) => description !== "Global"),
      location: internal("FunctionLocation")?.value as Location | undefined,
      bound: target && [target, self, ...args ?? []],
    };
  } finally {
    hatch.delete(visit);
    await post("Runtime.releaseObjectGroup", { objectGroup });
  }
}

class Connection {
  readonly #session: Session;
  /** How to fail each request that has no reply yet. */
  readonly #pending = new Set<(error: Error) => void>();
  #scripts?: Promise<Map<string, string>>;

  constructor(session: Session) {
    Object.defineProperty(globalThis, Symbol.for(HATCH), { value: hatch, configurable: true });
    this.#session = session;
    session.connect();
  }

  get scripts(): Promise<Map<string, string>> {
    return this.#scripts ??= this.#listScripts();
  }

  readonly post = <Reply>(method: string, params: object): Promise<Reply> => {
    const { promise, resolve, reject } = Promise.withResolvers<Reply>();
    this.#pending.add(reject);
    this.#session.post(method, params, (error, reply) => error ? reject(error) : resolve(reply as Reply));
    return promise.finally(() => this.#pending.delete(reject));
  };

  close(): void {
    for (const reject of this.#pending) reject(new Error("The inspector's session was closed"));
    this.#session.disconnect();
  }

  async #listScripts(): Promise<Map<string, string>> {
    const urls = new Map<string, string>();
    this.#session.on("Debugger.scriptParsed", ({ params }) => params.url && urls.set(params.scriptId, params.url));
    await this.post("Debugger.enable", { maxScriptsCacheSize: 0 });
    await this.post("Debugger.setSkipAllPauses", { skip: true });
    return urls;
  }
}
