/**
 * The ways in which a user may give a type.
 *
 * @module
 */
import type { DataType } from "../../../storage/columns/types.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import { parseType } from "../../sql_parser/type_parser.ts";

/** A type in SQL, as in `"array<int>"`; one of the classes of `types`; or that of a field of a DataFrame's `schema`. */
export type TypeLike = string | DataType;

/** Plain data, whatever class it had. */
export function toDataType(type: TypeLike): DataType {
  if (typeof type === "string") return parseType(type);
  if (typeof type?.kind === "string") return structuredClone(type);
  throw new UsageError(`Cannot use ${preview(type)} as a type: write one such as "int", or new types.IntegerType()`);
}
