/**
 * What a scan asks a MongoDB server for: ranges of `_id`, a filter and a projection.
 *
 * Invariant: the ranges cover each document once, whatever types its `_id`s have; and the filter keeps each document
 * whose row would pass. A user's value is only ever the operand of an operator.
 *
 * @module
 */
import { type Field, isIntegral } from "../../../storage/columns/types.ts";
import { objectIdOf } from "../../../storage/formats/mongodb/documents.ts";
import { type Collection, type Document, ObjectId } from "../../../storage/formats/mongodb/driver.ts";
import type { Condition } from "../conditions.ts";

const OPERATORS = { "=": "$eq", "!=": undefined, "<": "$lt", "<=": "$lte", ">": "$gt", ">=": "$gte" } as const;

/** The types whose values a column of strings reads as their text, ObjectIds apart. */
const READ_AS_TEXT = ["double", "object", "array", "binData", "bool", "date", "regex", "int", "timestamp", "long"];

/** Filters that cut a collection into partitions of `size` documents. */
export async function rangesOf(collection: Collection, size: number): Promise<Document[]> {
  const bounds: unknown[] = [];
  while (true) {
    const rest: Document = bounds.length > 0 ? { _id: { $gte: bounds.at(-1) } } : {};
    const bound: unknown = (await collection.findOne(rest, { projection: { _id: 1 }, sort: { _id: 1 }, skip: size }))
      ?._id;
    const isOrdered = bound instanceof ObjectId || bound instanceof Date || typeof bound === "string" ||
      typeof bound === "bigint" || Number.isFinite(bound);
    if (!isOrdered) break;
    bounds.push(bound);
  }
  if (bounds.length === 0) return [{}];
  // A comparison matches only its operand's type, so the first range takes every other type too.
  const later = bounds.map(($gte, i) => ({ _id: i + 1 < bounds.length ? { $gte, $lt: bounds[i + 1] } : { $gte } }));
  return [{ _id: { $not: { $gte: bounds[0] } } }, ...later];
}

/** Nothing, which means all fields, if a name cannot be spelled in a projection. */
export function projectionOf(fields: readonly Field[]): Document | undefined {
  return fields.every(isPlainName)
    ? Object.fromEntries(["_id", ...fields.map(({ name }) => name)].map((name) => [name, 1]))
    : undefined;
}

/** Nothing if the server can leave no document out. With `isLenient`, a value of another type is read as null. */
export function filterOf(condition: Condition, fields: readonly Field[], isLenient: boolean): Document | undefined {
  if ("terms" in condition) {
    const terms = condition.terms.map((term) => filterOf(term, fields, isLenient));
    const known = terms.filter((term) => term !== undefined);
    const isUsable = known.length > 0 && (condition.kind === "and" || known.length === terms.length);
    return isUsable ? { [`$${condition.kind}`]: known } : undefined;
  }
  const field = fields[condition.column];
  const tests = isPlainName(field) ? testsOf(condition, field, isLenient) : [];
  return tests.length > 0 ? { $or: tests.map((test) => ({ [field.name]: test })) } : undefined;
}

/** A value that passes the condition passes one of these. */
function testsOf(condition: Condition, { type }: Field, isLenient: boolean): Document[] {
  if (!("value" in condition)) {
    return condition.kind === "present" ? [{ $exists: true }] : isLenient ? [] : [{ $eq: null }];
  }
  const [{ kind, value }, operator] = [condition, OPERATORS[condition.kind]];
  if (!operator) return [];
  if (type.kind === "boolean" || isIntegral(type)) return [{ [operator]: value }];
  if (type.kind === "timestamp") {
    return typeof value === "number" && value % 1000 === 0 ? [{ [operator]: new Date(value / 1000) }] : [];
  }
  // A Decimal128 or a long may round to the other side of a double, and NaN is above all numbers only here.
  if (type.kind === "double" && Math.abs(value as number) < 2 ** 53) {
    const isOtherNumber = { $type: "number", $not: { $type: ["double", "int", "long"] } };
    return [
      { [operator]: value },
      isOtherNumber,
      ...kind[0] === ">" ? [{ $type: "double", $not: { $lte: value } }] : [],
    ];
  }
  // The order of strings depends on the collection's collation.
  if (type.kind !== "string" || kind !== "=") return [];
  return [{ $in: [value, objectIdOf(value) ?? value] }, { $type: [...READ_AS_TEXT, "number"] }];
}

function isPlainName({ name }: Field): boolean {
  return /^[^$.\0][^.\0]*$/.test(name);
}
