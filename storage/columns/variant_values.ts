/**
 * Between variants and the values of other types.
 *
 * @module
 */
import { MolinoError } from "../errors.ts";
import { formatTimestamp } from "./calendar.ts";
import { dateFormatter } from "./date_pattern.ts";
import type { Exact } from "./exact.ts";
import { formatterOf, parserOf } from "./text.ts";
import * as T from "./types.ts";
import { decodeVariant, type Variant, VARIANT_NULL, type VariantLeaf } from "./variant.ts";

const LEAF_KINDS = /^(void|boolean|(tiny|small|big)?int|decimal|float|double|string|binary|date|timestamp(_ntz)?)$/;

/** Whether values of `type` can be held. Structs and maps become objects, and only if `allowsObjects`. */
export function fitsInVariant(type: T.DataType, allowsObjects: boolean): boolean {
  if (type.kind === "array") return fitsInVariant(type.element, allowsObjects);
  if (type.kind === "map") return allowsObjects && type.key.kind === "string" && fitsInVariant(type.value, true);
  if (type.kind === "struct") return allowsObjects && type.fields.every((field) => fitsInVariant(field.type, true));
  return type.kind === "variant" || LEAF_KINDS.test(type.kind);
}

/** A timestamp is written with the offset that it has in `zone`. */
export function toVariant(value: unknown, type: T.DataType, zone: string): Variant {
  if (value === null) return VARIANT_NULL;
  const items = value as never[];
  switch (type.kind) {
    case "variant":
      return decodeVariant(value as Uint8Array);
    case "array":
      return items.map((item) => toVariant(item, type.element, zone));
    case "map":
      return new Map(items.map((entry) => [String(entry[0]), toVariant(entry[1], type.value, zone)]));
    case "struct":
      return new Map(type.fields.map((field, i) => [field.name, toVariant(items[i], field.type, zone)]));
    case "binary":
      return { type: "binary", text: (value as Uint8Array).toBase64() };
    case "timestamp":
      return {
        type: "timestamp",
        text: formatTimestamp(value as Exact, zone) + dateFormatter("xxx", zone)(value as Exact),
      };
  }
  if (!LEAF_KINDS.test(type.kind)) {
    throw new MolinoError(`Cannot put a value of ${T.typeName(type)} in a variant: cast it to string first`);
  }
  const kind = T.isIntegral(type) ? "bigint" : type.kind as VariantLeaf["type"];
  return { type: kind, text: formatterOf(type, zone)(value as never) };
}

/** A decimal has just the digits that it needs. */
export function typeOfLeaf({ type, text }: VariantLeaf): T.DataType {
  if (type !== "decimal") return { kind: type };
  const [whole, fraction = ""] = text.replace(/^-?0*/, "").split(".");
  const scale = fraction.replace(/0+$/, "").length;
  return T.decimalType(Math.max(1, whole.length + scale), scale);
}

/** As the engine holds those of {@linkcode typeOfLeaf}. */
export function valueOfLeaf(leaf: VariantLeaf): unknown {
  if (leaf.type === "void") return null;
  return leaf.type === "binary" ? Uint8Array.fromBase64(leaf.text) : parserOf(typeOfLeaf(leaf), "UTC")!(leaf.text);
}
