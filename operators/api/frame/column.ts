/**
 * An expression on the columns of a DataFrame. It means nothing until a DataFrame resolves it.
 *
 * @module
 */
import { STAYS } from "../../../runtime/closures/portable.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import { callNode, defaultName, literalNode, nameNode, type Node } from "../../sql_parser/node.ts";
import { toDataType, type TypeLike } from "./type_like.ts";
import type { WindowSpec } from "./window.ts";

/** A column, or its name. */
export type ColumnOrName = Column | string;

/** The key of what a Column or a window is written as. */
export const WRITTEN: unique symbol = Symbol("written");

/** Where an argument may be any value, a string is a literal. Use `col` for a column. */
export class Column {
  /** @ignore */
  readonly [WRITTEN]: Node;

  /** Columns come from `functions` and from `df.col`. */
  constructor(node: Node) {
    this[WRITTEN] = node;
  }

  /** @ignore */
  get [STAYS](): string {
    return "a Column";
  }

  /** `=`: null if either side is. */
  equalTo(other: unknown): Column {
    return this.#call("=", other);
  }

  /** The same as `equalTo`. */
  eq(other: unknown): Column {
    return this.equalTo(other);
  }

  /** `<>` */
  notEqual(other: unknown): Column {
    return this.#call("!=", other);
  }

  /** `<=>`: never null, and true for two nulls. */
  eqNullSafe(other: unknown): Column {
    return this.#call("<=>", other);
  }

  /** `>` */
  gt(other: unknown): Column {
    return this.#call(">", other);
  }

  /** `>=` */
  geq(other: unknown): Column {
    return this.#call(">=", other);
  }

  /** `<` */
  lt(other: unknown): Column {
    return this.#call("<", other);
  }

  /** `<=` */
  leq(other: unknown): Column {
    return this.#call("<=", other);
  }

  /** `+` */
  plus(other: unknown): Column {
    return this.#call("+", other);
  }

  /** `-` */
  minus(other: unknown): Column {
    return this.#call("-", other);
  }

  /** `*` */
  multiply(other: unknown): Column {
    return this.#call("*", other);
  }

  /** `/`: a double, or a decimal of decimals. */
  divide(other: unknown): Column {
    return this.#call("/", other);
  }

  /** `%`, with the sign of this side. */
  mod(other: unknown): Column {
    return this.#call("%", other);
  }

  /** `AND` */
  and(other: unknown): Column {
    return this.#call("and", other);
  }

  /** `OR` */
  or(other: unknown): Column {
    return this.#call("or", other);
  }

  /** `&` */
  bitwiseAND(other: unknown): Column {
    return this.#call("&", other);
  }

  /** `|` */
  bitwiseOR(other: unknown): Column {
    return this.#call("|", other);
  }

  /** `^` */
  bitwiseXOR(other: unknown): Column {
    return this.#call("^", other);
  }

  /** Whether it is null. */
  isNull(): Column {
    return this.#call("isnull");
  }

  /** Whether it is not null. */
  isNotNull(): Column {
    return this.#call("isnotnull");
  }

  /** Whether it is NaN. */
  isNaN(): Column {
    return this.#call("isnan");
  }

  /** Whether it is one of the values, given one by one or as one array or Set. */
  isin(...values: unknown[]): Column {
    const list = values.length === 1 && (Array.isArray(values[0]) || values[0] instanceof Set)
      ? [...values[0]]
      : values;
    return new Column({ kind: "call", name: "in", args: [this[WRITTEN], ...list.map(valueNode)] });
  }

  /** Whether it is between the two, both included. */
  between(lower: unknown, upper: unknown): Column {
    return this.geq(lower).and(this.leq(upper));
  }

  /** SQL's LIKE. */
  like(pattern: unknown): Column {
    return this.#call("like", pattern);
  }

  /** LIKE that ignores case. */
  ilike(pattern: unknown): Column {
    return this.#call("ilike", pattern);
  }

  /** Whether a regular expression matches somewhere in it. */
  rlike(pattern: unknown): Column {
    return this.#call("rlike", pattern);
  }

  /** Whether the text occurs in it. */
  contains(other: unknown): Column {
    return this.#call("contains", other);
  }

  /** Whether it starts with the text. */
  startswith(other: unknown): Column {
    return this.#call("startswith", other);
  }

  /** Whether it ends with the text. */
  endswith(other: unknown): Column {
    return this.#call("endswith", other);
  }

  /** `length` characters from `start`, which counts from 1. */
  substr(start: Column | number, length: Column | number): Column {
    return this.#call("substr", start, length);
  }

  /** An array's item, counted from 0, or a map's value. */
  getItem(key: unknown): Column {
    return this.#call("getitem", key);
  }

  /** A struct's field. */
  getField(name: string): Column {
    return this.#call("getfield", name);
  }

  /** The struct with a field added or replaced. The name may be a path. */
  withField(name: string, value: Column): Column {
    return this.#call("with_field", name, value);
  }

  /** The struct without these fields. */
  dropFields(...names: string[]): Column {
    return this.#call("drop_fields", ...names);
  }

  /** One more branch of `functions.when`. */
  when(condition: Column, value: unknown): Column {
    return this.#branch("when", condition, value);
  }

  /** The value of `functions.when` where no condition is true. */
  otherwise(value: unknown): Column {
    return this.#branch("otherwise", value);
  }

  /** Converts it to a type such as `"int"` or `"decimal(10,2)"`. A value that does not fit is an error. */
  cast(type: TypeLike): Column {
    return new Column({ kind: "cast", arg: this[WRITTEN], type: toDataType(type), isTry: false });
  }

  /** The same as `cast`. */
  astype(type: TypeLike): Column {
    return this.cast(type);
  }

  /** Like `cast`, and a value that does not fit is null. */
  try_cast(type: TypeLike): Column {
    return new Column({ kind: "cast", arg: this[WRITTEN], type: toDataType(type), isTry: true });
  }

  /** Names it. A generator takes one name for each of its columns. */
  alias(name: string, ...more: string[]): Column {
    return new Column({ kind: "alias", arg: this[WRITTEN], names: [name, ...more].map(String) });
  }

  /** The same as `alias`. */
  name(name: string, ...more: string[]): Column {
    return this.alias(name, ...more);
  }

  /** Ascending, nulls first. */
  asc(): Column {
    return this.#order(false, true);
  }

  /** Descending, nulls last. */
  desc(): Column {
    return this.#order(true, false);
  }

  /** Ascending, nulls first. */
  asc_nulls_first(): Column {
    return this.asc();
  }

  /** Ascending, nulls last. */
  asc_nulls_last(): Column {
    return this.#order(false, false);
  }

  /** Descending, nulls first. */
  desc_nulls_first(): Column {
    return this.#order(true, true);
  }

  /** Descending, nulls last. */
  desc_nulls_last(): Column {
    return this.desc();
  }

  /** This aggregate or window function, for each row over its window. */
  over(window: WindowSpec): Column {
    return new Column({ kind: "over", arg: this[WRITTEN], window: window[WRITTEN] });
  }

  /** What `f` makes of it. It lets a function of columns be a step of a chain. */
  transform(f: (column: Column) => Column): Column {
    return f(this);
  }

  /** As PySpark shows it. */
  toString(): string {
    return `Column<'${defaultName(this[WRITTEN])}'>`;
  }

  /** Refuses JavaScript's own operators, which would silently compare objects. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === "string") return this.toString();
    throw new UsageError(`Cannot use ${this} with an operator of JavaScript: use a method such as gt, plus or equalTo`);
  }

  #call(name: string, ...others: unknown[]): Column {
    return new Column(callNode(name, this[WRITTEN], ...others.map(valueNode)));
  }

  #order(descending: boolean, nullsFirst: boolean): Column {
    return new Column({ kind: "order", arg: this[WRITTEN], descending, nullsFirst });
  }

  #branch(method: string, ...more: unknown[]): Column {
    const node = this[WRITTEN];
    if (node.kind === "call" && node.name === "case" && node.args.length % 2 === 0) {
      return new Column({ ...node, args: [...node.args, ...more.map(valueNode)] });
    }
    throw new UsageError(`Cannot call ${method} on ${this}: it has to follow when()`);
  }
}

/** A column, or any other value as a literal. */
export function valueNode(value: unknown): Node {
  return value instanceof Column ? value[WRITTEN] : literalNode(value);
}

/** A column, or the one that a string names. */
export function columnOf(column: ColumnOrName): Node {
  if (column instanceof Column) return column[WRITTEN];
  if (typeof column === "string") return nameNode(column);
  throw new UsageError(`Cannot use ${preview(column)} as a column: give its name or a Column, and lit() for a value`);
}

/** Columns that were given one by one, or as one array. */
export function columnsGiven(columns: readonly (ColumnOrName | readonly ColumnOrName[])[]): Node[] {
  return columns.flat().map(columnOf);
}
