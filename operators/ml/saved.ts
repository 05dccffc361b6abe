/**
 * The saved form of models, estimators and evaluators: a folder with `model.jsonl`. Its first line has the format, the
 * version and the SHA-256 of the second line, which is the object.
 *
 * Invariant: loading runs nothing from the file. It makes plain data, and instances of the classes of `mod.ts`.
 *
 * @module
 */
import { createHash } from "node:crypto";
import { RunFolder } from "../../storage/blocks/run_folder.ts";
import { messageOf, MolinoError, preview } from "../../storage/errors.ts";
import { type InputFile, readRange } from "../../storage/files/input.ts";
import { Output, type SaveMode, writePart } from "../../storage/files/output.ts";
import { resolvePath, shown } from "../../storage/stores/paths.ts";
import { storeOf } from "../../storage/stores/registry.ts";
import * as library from "./mod.ts";
import { Params, revive, STATE, type State } from "./params.ts";

const FILE = "model.jsonl", FORMAT = "molino-model", VERSION = 1;

const ARRAYS = [Float64Array, Int32Array, Uint8Array];
const CLASSES = new Map<string, { prototype: Params }>(
  Object.entries(library).filter(([, type]) => type.prototype instanceof Params) as [],
);

/** What JSON cannot say: its kind, and plainer data. */
interface Tagged {
  readonly $: string;
  readonly of: unknown;
}

export async function save(object: Params, location: string | URL, mode: SaveMode): Promise<void> {
  const body = JSON.stringify(object, (_, value) => tagged(value) ?? value);
  const header = JSON.stringify({ format: FORMAT, version: VERSION, sha256: digestOf(body) });
  using run = new RunFolder();
  await using output = await Output.open(location, mode, run);
  await output.commit([await writePart(output.staging, FILE, [new TextEncoder().encode(`${header}\n${body}\n`)])]);
}

export async function load<T>(type: { prototype: T; name: string }, location: string | URL): Promise<T> {
  const folder = resolvePath(location);
  const refusal = (reason: string) => new MolinoError(`Cannot load "${shown(folder)}": ${reason}`);
  const file = await find(folder);
  if (!file) throw refusal(`it has no ${FILE}. Give a folder that Molino's save wrote; Spark's format is not read`);
  const [header, body = ""] = new TextDecoder().decode(await readRange(file, 0, file.size)).split(/\r?\n/);
  const { format, version, sha256 } = parseHeader(header);
  if (format === FORMAT && Number(version) > VERSION) {
    throw refusal(`its format has version ${preview(version)}, and this Molino reads ${VERSION}. Upgrade Molino`);
  }
  if (format !== FORMAT || version !== VERSION || sha256 !== digestOf(body)) {
    throw refusal(`its ${FILE} is damaged. Save the model again, or restore it from a copy`);
  }
  let object: object;
  try {
    object = JSON.parse(body, (_, value) => typeof value?.$ === "string" ? untagged(value) : value);
  } catch (error) {
    throw refusal(`this Molino does not know all that it holds. Upgrade Molino (${messageOf(error)})`);
  }
  if (Object.prototype.isPrototypeOf.call(type.prototype, object)) return object as T;
  const { name } = object.constructor;
  throw refusal(`it holds a ${name}, not a ${type.name}. Load it with ${name}.load`);
}

async function find(folder: string): Promise<InputFile | undefined> {
  const path = folder.replace(/\/?(?=\?|$)/, `/${FILE}`);
  const store = await storeOf(path);
  return await (store.open ? store.open(path) : store.stat(path));
}

function parseHeader(line: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(line));
  } catch {
    return {};
  }
}

function digestOf(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

function tagged(value: unknown): Tagged | undefined {
  if (typeof value === "bigint") return { $: "bigint", of: String(value) };
  if (typeof value === "number") return Number.isFinite(value) ? undefined : { $: "number", of: String(value) };
  if (value instanceof Map) return { $: "Map", of: [...value] };
  if (ArrayBuffer.isView(value)) {
    return {
      $: value.constructor.name,
      of: new Uint8Array(value.buffer, value.byteOffset, value.byteLength).toBase64(),
    };
  }
  if (!(value instanceof Params)) return undefined;
  const { name } = value.constructor;
  if (CLASSES.get(name) === value.constructor) return { $: name, of: value[STATE] };
  throw new MolinoError(`Cannot save a ${name}: only Molino's own classes can be loaded again. Leave that stage out`);
}

function untagged({ $: kind, of: data }: Tagged): unknown {
  if (kind === "bigint") return BigInt(data as string);
  if (kind === "number") return Number(data);
  if (kind === "Map") return new Map(data as []);
  const array = ARRAYS.find(({ name }) => name === kind);
  if (array) return new array(Uint8Array.fromBase64(data as string).buffer);
  if (CLASSES.has(kind)) return revive(CLASSES.get(kind)!, data as State);
  throw new MolinoError(`there is no class ${preview(kind)}`);
}
