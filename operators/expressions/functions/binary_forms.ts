/**
 * Lets a function of text work on bytes, each of which it then sees as one character.
 *
 * @module
 */
import { BINARY, STRING } from "../../../storage/columns/types.ts";
import { call, type Expr, literal } from "../expr.ts";
import type { Definition } from "./definition.ts";

const ONE_TO_ONE = literal("ISO-8859-1", STRING);

function asCharacters(arg: Expr): Expr {
  if (arg.type.kind !== "binary") return arg;
  if (arg.kind !== "literal") return call("decode", [arg, ONE_TO_ONE], STRING);
  const bytes = arg.value as Uint8Array | null;
  return literal(bytes && Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""), STRING);
}

/** If it is given bytes and no text, it gives bytes. `filler` is the third argument that bytes have by default. */
export function takingBytes<D extends Definition>(definition: D, filler?: string): D {
  const resolve: Definition["resolve"] = (args, name, names) => {
    const kinds = args.map(({ type }) => type.kind);
    if (!kinds.includes("binary") || kinds.includes("string")) return definition.resolve(args, name, names);
    const rest = filler !== undefined && args.length === 2 ? [literal(filler, STRING)] : [];
    const result = definition.resolve([...args.map(asCharacters), ...rest], name, names);
    return result.type.kind === "string" ? call("encode", [result, ONE_TO_ONE], BINARY) : result;
  };
  return { ...definition, resolve };
}
