/**
 * Looks inside functions through V8's inspector: their scopes with live values, their place, and their script.
 *
 * One session serves the process. It needs `--allow-sys`.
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
let session: Promise<Session> | undefined;
let scripts: Promise<Map<string, string>> | undefined;

export function canInspect(): boolean {
  return isGranted({ name: "sys", kind: "inspector" as Deno.SysPermissionDescriptor["kind"] });
}

export async function internalsOf(fn: object): Promise<Internals> {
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

/** The URL of every script that is loaded, by its id. The first call takes about 20 ms. */
export function scriptUrls(): Promise<ReadonlyMap<string, string>> {
  return scripts ??= (async () => {
    const urls = new Map<string, string>();
    (await connect()).on("Debugger.scriptParsed", ({ params }) => params.url && urls.set(params.scriptId, params.url));
    await post("Debugger.enable", { maxScriptsCacheSize: 0 });
    await post("Debugger.setSkipAllPauses", { skip: true });
    return urls;
  })();
}

export async function scriptSource(scriptId: string): Promise<string> {
  await scriptUrls();
  return (await post<{ scriptSource: string }>("Debugger.getScriptSource", { scriptId })).scriptSource;
}

function connect(): Promise<Session> {
  return session ??= import("node:inspector").then(({ Session }) => {
    Object.defineProperty(globalThis, Symbol.for(HATCH), { value: hatch, configurable: true });
    const opened = new Session();
    opened.connect();
    return opened;
  });
}

async function post<Reply>(method: string, params: object): Promise<Reply> {
  const opened = await connect();
  return new Promise((resolve, reject) => {
    opened.post(method, params, (error, reply) => error ? reject(error) : resolve(reply as Reply));
  });
}
