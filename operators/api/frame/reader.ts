/**
 * `ctx.read`.
 *
 * @module
 */
import type { Location } from "../../../storage/files/input.ts";
import type { Session } from "../../session/session.ts";
import type { Context } from "../context.ts";
import { fieldsOf, type Schema } from "./create.ts";
import { DataFrame } from "./data_frame.ts";
import { scan } from "../../logical_plan/plan.ts";
import { type MongoOptions, Options, type OptionValue } from "../../session/options.ts";

/** The options of a format, by Spark's names. */
export interface ReadOptions {
  /** The columns, which are otherwise inferred. */
  readonly schema?: Schema | null;
  /** Any other option of the format. */
  readonly [name: string]: OptionValue | Schema;
}

/** Makes DataFrames from files and databases. A path may be a file, a folder, a glob, a URL or a list of those. */
export class DataFrameReader {
  readonly #session: Session;
  #options = new Options();

  /** It comes from `ctx.read`. */
  constructor(session: Session) {
    this.#session = session;
  }

  /** Chooses what `load` reads: `csv`, `json`, `text`, `arrow`, `xlsx`, `mongodb`, or `parquet`, which is the default. */
  format(source: string): this {
    return this.options({ format: source });
  }

  /** Gives the columns, as in `"id int, name string"`, so that they are not inferred. */
  schema(schema: Schema): this {
    return this.options({ schema });
  }

  /** Sets an option of the format. */
  option(key: string, value: OptionValue): this {
    return this.options({ [key]: value });
  }

  /** Sets several options. */
  options(options: ReadOptions): this {
    this.#options = this.#options.with(options);
    return this;
  }

  /** Reads in the format that was chosen. */
  load(path?: Location, options?: ReadOptions): Promise<DataFrame> {
    return this.#load(undefined, path, options);
  }

  /** Reads CSV. */
  csv(path: Location, options?: ReadOptions): Promise<DataFrame> {
    return this.#load("csv", path, options);
  }

  /** Reads JSON Lines, or files that each hold one JSON object or an array of them. */
  json(path: Location, options?: ReadOptions): Promise<DataFrame> {
    return this.#load("json", path, options);
  }

  /** Reads Parquet. Several paths may be given one after another. */
  parquet(path: Location, ...more: (Location | ReadOptions)[]): Promise<DataFrame> {
    const isPath = (item: unknown): item is Location =>
      typeof item === "string" || item instanceof URL || Array.isArray(item);
    return this.#load(
      "parquet",
      [path, ...more.filter(isPath)].flat(),
      more.find((item) => !isPath(item)) as ReadOptions,
    );
  }

  /** Reads Arrow's IPC files and streams. */
  arrow(path: Location, options?: ReadOptions): Promise<DataFrame> {
    return this.#load("arrow", path, options);
  }

  /** Reads a sheet of Excel workbooks: the first, or the one that the option `sheet` names. */
  xlsx(path: Location, options?: ReadOptions): Promise<DataFrame> {
    return this.#load("xlsx", path, options);
  }

  /** Reads lines into one column, `value`. */
  text(path: Location, options?: ReadOptions): Promise<DataFrame> {
    return this.#load("text", path, options);
  }

  /** The view of this name, as `ctx.table` gives it. */
  table(name: string): DataFrame {
    return (this.#session.context as Context).table(name);
  }

  /** Reads a MongoDB collection. */
  mongodb(options?: ReadOptions & MongoOptions): Promise<DataFrame> {
    return this.#load("mongodb", undefined, options);
  }

  async #load(format: string | undefined, location: Location | undefined, more?: ReadOptions): Promise<DataFrame> {
    const session = this.#session;
    const own = this.#options.with(more);
    const name = format ?? own.text("format")?.toLowerCase() ?? session.sqlSettings.valueOf("sources.default");
    const options = own.over(session.sqlSettings.optionsFor("read", name));
    const given = options.value("schema") as Schema | undefined;
    const source = name === "mongodb"
      ? await (await import("../../datasources/mongodb/collection.ts")).mongoSource(options, fieldsOf(given))
      : await (await import("../../datasources/file_source.ts")).fileSource(
        session,
        name,
        location,
        options,
        fieldsOf(given),
      );
    const frame = new DataFrame(session, scan(source));
    return Array.isArray(given) ? frame.toDF(given.concat(frame.columns.slice(given.length))) : frame;
  }
}
