/**
 * Computes a function of vectors: once for each entry of a dictionary where that pays, by the function's kernel of
 * vectors if it has one, and by its definition on values for whatever is left.
 *
 * @module
 */
import { repeatRow } from "../../../storage/columns/build.ts";
import { DictionaryVector } from "../../../storage/columns/dictionary_vector.ts";
import { allRows, takeNulls, unionNulls } from "../../../storage/columns/selection.ts";
import type { Nulls, Selection, Vector } from "../../../storage/columns/vector.ts";
import { MB } from "../../../storage/sizes.ts";
import type { Environment } from "../environment.ts";
import type { Call } from "../expr.ts";
import type { ScalarFunction } from "../functions/definition.ts";
import { settle } from "../kernels/resident.ts";
import type { VectorKernel } from "../kernels/workspace.ts";
import { type BoxedLoop, compileBoxed } from "./boxed.ts";
import { merge } from "./branches.ts";
import { Frame } from "./frame.ts";

/** Results are kept only for dictionaries up to this size, since no reservation counts them. */
const LARGEST_DICTIONARY = 4 * MB;

/** What is known of a function on one dictionary. */
interface Entries {
  /** How many rows with it were computed one by one. When that has cost as much, its entries are computed. */
  rows: number;
  /** The result for each entry. It is null if one of them fails, which no row may have. */
  results?: { readonly values: Vector; readonly nulls: Nulls } | null;
}

export class CallEvaluator {
  readonly #call: Call;
  readonly #definition: ScalarFunction;
  readonly #environment: Environment;
  readonly #kernel?: VectorKernel;
  #boxed?: BoxedLoop;
  /** The place of the one argument that is no literal, if equal arguments give equal results and nothing else. */
  readonly #variable?: number;
  readonly #dictionaries = new WeakMap<Vector, Entries>();

  constructor(call: Call, definition: ScalarFunction, environment: Environment) {
    this.#call = call;
    this.#definition = definition;
    this.#environment = environment;
    this.#kernel = definition.vectorize?.(call, environment);
    const variables = call.args.flatMap(({ kind }, place) => kind === "literal" ? [] : [place]);
    const isPure = !call.isVolatile && call.name !== "udf";
    if (isPure && variables.length === 1 && call.name !== "isnull") this.#variable = variables[0];
  }

  compute(frame: Frame, args: readonly Vector[]): Vector {
    return this.#computeByEntries(args) ?? this.#computeByRows(frame, args);
  }

  #computeByEntries(args: readonly Vector[]): Vector | undefined {
    const encoded = args[this.#variable ?? -1];
    if (!(encoded instanceof DictionaryVector) || encoded.nulls && this.#definition.seesNulls) return undefined;
    const { dictionary, codes, length } = encoded;
    const entries = this.#dictionaries.getOrInsert(dictionary, { rows: 0 });
    entries.rows += length;
    if (entries.results === undefined && entries.rows >= dictionary.length && dictionary.length > 0) {
      entries.results = dictionary.byteLength <= LARGEST_DICTIONARY ? this.#computeEntries(args, dictionary) : null;
    }
    if (!entries.results) return undefined;
    const nulls = unionNulls(encoded.nulls, takeNulls(entries.results.nulls, codes));
    return new DictionaryVector(entries.results.values, codes, nulls);
  }

  #computeEntries(args: readonly Vector[], dictionary: Vector): Entries["results"] {
    const { length } = dictionary;
    const all = args.map((arg, i) => i === this.#variable ? dictionary : repeatRow(arg.slice(0, 1).flat(), length));
    try {
      using frame = Frame.of({ length, columns: [] });
      const results = settle(this.#computeByRows(frame, all)).flat();
      return { values: results.nulls ? results.withNulls(undefined) : results, nulls: results.nulls };
    } catch {
      return null; // An entry that no row has may be anything. A row that has it fails in its turn.
    }
  }

  #computeByRows(frame: Frame, args: readonly Vector[]): Vector {
    const nulls = this.#definition.seesNulls ? undefined : args.map((arg) => arg.nulls).reduce(unionNulls, undefined);
    if (!this.#kernel) return this.#computeBoxed(args, frame.length, nulls);
    let deferred!: Selection;
    const computed = frame.work((work) => {
      const result = this.#kernel!(args, work);
      deferred = work.listDeferred(nulls);
      return result;
    });
    const hasAllNulls = nulls === undefined || nulls === computed.nulls;
    const values = hasAllNulls ? computed : computed.withNulls(unionNulls(computed.nulls, nulls));
    if (deferred.length === 0) return values;
    const rest = this.#computeBoxed(args.map((arg) => arg.take(deferred)), deferred.length, undefined);
    return merge(frame, this.#call.type, [{ rows: allRows(frame.length), values }, { rows: deferred, values: rest }]);
  }

  #computeBoxed(args: readonly Vector[], length: number, nulls: Nulls): Vector {
    this.#boxed ??= compileBoxed(this.#call, this.#definition, this.#environment);
    return this.#boxed(args, length, nulls);
  }
}
