/**
 * The options of a reader or a writer. As in Spark, names are in any case, and a value may be given as a string.
 *
 * @module
 */
import { preview, UsageError } from "../../storage/errors.ts";
import type { TimeFormats } from "../../storage/formats/time_formats.ts";
import { unknown } from "./errors.ts";

/** The value of an option. Null leaves it unset. */
export type OptionValue = string | number | boolean | null | undefined;

/** Which MongoDB collection to use. */
export interface MongoOptions {
  /** As in `mongodb://user:password@host:27017/`. */
  readonly uri?: string;
  /** By default the one in the `uri`. */
  readonly database?: string;
  /** The collection's name. */
  readonly collection?: string;
}

/** Never changes. Each getter takes an option's name and then its aliases, and gives nothing if none is set. */
export class Options {
  readonly #given: ReadonlyMap<string, readonly [name: string, value: unknown]>;

  constructor(given: ReadonlyMap<string, readonly [string, unknown]> = new Map()) {
    this.#given = given;
  }

  /** These options and `more`, which take precedence. */
  with(more: object | null | undefined): Options {
    if (more != null && (typeof more !== "object" || Array.isArray(more))) {
      throw new UsageError(`Cannot use ${preview(more)} as options: give an object, as in { header: true }`);
    }
    const given = new Map(this.#given);
    for (const [name, value] of Object.entries(more ?? {})) {
      if (value === null) given.delete(name.toLowerCase());
      else if (value !== undefined) given.set(name.toLowerCase(), [name, value]);
    }
    return new Options(given);
  }

  /** These options, and those of `defaults` that they lack. */
  over(defaults: Options): Options {
    return new Options(new Map([...defaults.#given, ...this.#given]));
  }

  /** Refuses any option but the `known` ones. `owner` is what they belong to, as in `csv`. */
  check(owner: string, known: readonly string[]): void {
    for (const [key, [name]] of this.#given) {
      if (known.some((other) => other.toLowerCase() === key)) continue;
      throw new UsageError(unknown(`${owner} option`, name, known).message);
    }
  }

  value(...names: string[]): unknown {
    return names.map((name) => this.#given.get(name.toLowerCase())).find(Boolean)?.[1];
  }

  text(...names: string[]): string | undefined {
    const value = this.value(...names);
    if (Object(value) === value) throw refusal(names[0], value, "a string");
    return value === undefined ? value : String(value);
  }

  flag(...names: string[]): boolean | undefined {
    const value = this.value(...names);
    if (value === undefined) return value;
    if (!/^(true|false)$/i.test(String(value))) throw refusal(names[0], value, "true or false");
    return String(value).toLowerCase() === "true";
  }

  number(name: string, least = -Infinity, most = Infinity): number | undefined {
    const text = this.text(name);
    if (text === undefined) return text;
    if (text.trim() !== "" && Number(text) >= least && Number(text) <= most) return Number(text);
    throw refusal(name, this.value(name), `a number ${most < Infinity ? `from ${least} to ${most}` : `from ${least}`}`);
  }

  /** One of `choices`, as it is spelled there. */
  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const text = this.text(name);
    const found = choices.find((choice) => choice.toLowerCase() === text?.toLowerCase());
    if (found || text === undefined) return found;
    throw refusal(name, text, `one of ${choices.join(", ")}`);
  }
}

function refusal(name: string, value: unknown, wanted: string): UsageError {
  return new UsageError(`Cannot use ${preview(value)} as ${name}: give ${wanted}`);
}

export function timeFormatsOf(options: Options, zone: string): TimeFormats {
  return {
    zone,
    dateFormat: options.text("dateFormat"),
    timestampFormat: options.text("timestampFormat"),
    timestampNTZFormat: options.text("timestampNTZFormat"),
    timeFormat: options.text("timeFormat"),
  };
}
