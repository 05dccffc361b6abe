/**
 * Functions that give another value for each row. Each repeats for the same seed and partitions.
 *
 * @module
 */
import { addExact, multiplyExact } from "../../../storage/columns/exact.ts";
import { BIGINT, type DataType, DOUBLE, INT, isIntegral, STRING } from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { chooseSeed, Random, type Seed } from "../../rdd/random.ts";
import { cast, unify } from "../coerce.ts";
import { call, type Expr, literal } from "../expr.ts";
import { asNumber } from "./arithmetic.ts";
import {
  checkArgs,
  type Family,
  type Kernel,
  literalOf,
  macro,
  type Parameter,
  type ScalarFunction,
} from "./definition.ts";

/** `start` is called for each partition, and gives the function that is called for each row. */
function volatile(
  type: DataType,
  start: (random: Random, partition: number) => Kernel,
  ...more: Parameter[]
): ScalarFunction {
  return {
    kind: "scalar",
    resolve(args, name) {
      const [seed, ...rest] = checkArgs(name, args, [more.length > 0 ? "any" : "any?", ...more]);
      return call(name, rest, type, {
        isVolatile: true,
        options: chooseSeed(seed && (literalOf(name, seed) ?? 0) as Seed),
      });
    },
    kernel: ({ options }, { partition }) => start(new Random(options as number, partition), partition),
  };
}

const uniform = volatile(DOUBLE, (random) => () => random.next());

const freshSeed = () => literal(chooseSeed(undefined), BIGINT);

const ALPHANUMERICS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const LONGEST_TEXT = 2 ** 24;

function drawText(random: Random, length: number): string {
  if (length < 0 || length > LONGEST_TEXT) {
    throw new MolinoError(`Cannot make random text of ${length} characters: ask for 0 to ${LONGEST_TEXT}`);
  }
  return Array.from({ length }, () => ALPHANUMERICS[random.below(ALPHANUMERICS.length)]).join("");
}

const randomText = volatile(STRING, (random) => (length) => drawText(random, length), "int");

/** A draw between two numbers, in their common type. */
function drawBetween(min: Expr, max: Expr, seed: Expr = freshSeed()): Expr {
  const { type } = asNumber("uniform", unify("uniform", [min, max])[0]);
  const low = cast(min, DOUBLE);
  const high = cast(max, DOUBLE);
  const offset = call("*", [uniform.resolve([seed], "rand"), call("-", [high, low], DOUBLE)], DOUBLE);
  const drawn = call("+", [low, offset], DOUBLE);
  return cast(isIntegral(type) ? call("floor", [drawn], BIGINT, { options: 0 }) : drawn, type);
}

export const RANDOM: Family = {
  rand: uniform,
  random: uniform,
  uniform: macro(["any", "any", "any?"], drawBetween),
  randstr: {
    ...randomText,
    resolve(args, name) {
      const [length, seed = freshSeed()] = checkArgs(name, args, ["int", "any?"]);
      return randomText.resolve([seed, length], name);
    },
  },
  randn: volatile(
    DOUBLE,
    (random) => () => Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next()),
  ),
  /** How often a sample with replacement has a row. Its arguments are the seed and the mean. */
  poisson: volatile(BIGINT, (random) => (mean) => random.poisson(mean), "double"),
  uuid: volatile(
    STRING,
    (random) => () =>
      "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(
        /[xy]/g,
        (mark) => (mark === "x" ? random.below(16) : 8 + random.below(4)).toString(16),
      ),
  ),
  /** `plan/file_names.ts` makes a column of it before a query runs. */
  input_file_name: { kind: "scalar", resolve: (args, name) => call(name, checkArgs(name, args, []), STRING) },
  spark_partition_id: volatile(INT, (_, partition) => () => partition),
  monotonically_increasing_id: volatile(BIGINT, (_, partition) => {
    let row = 0;
    return () => addExact(multiplyExact(partition, 2 ** 33), row++);
  }),
};
