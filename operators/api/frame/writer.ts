/**
 * `df.write`.
 *
 * @module
 */
import { resultOf } from "../../planner/query.ts";
import type { Session } from "../../session/session.ts";
import type { Plan } from "../../logical_plan/plan.ts";
import { type MongoOptions, Options, type OptionValue } from "../../session/options.ts";

/** What to do about an output that exists. The default is `error`. */
export type SaveMode = "error" | "errorifexists" | "overwrite" | "append" | "ignore";

/** The options of a format, by Spark's names. */
export interface WriteOptions {
  /** What to do about an output that exists. */
  readonly mode?: SaveMode | null;
  /** The columns that become folders, as in `year=2024/`. */
  readonly partitionBy?: string | readonly string[] | null;
  /** Any other option of the format. */
  readonly [name: string]: OptionValue | readonly string[];
}

/** Saves a DataFrame as a folder of parts, of which none is visible before all are complete. */
export class DataFrameWriter {
  readonly #session: Session;
  readonly #plan: Plan;
  #options = new Options();

  /** It comes from `df.write`. */
  constructor(session: Session, plan: Plan) {
    this.#session = session;
    this.#plan = plan;
  }

  /** Chooses what `save` writes: `csv`, `json`, `text`, `arrow`, `xlsx`, `mongodb`, or `parquet`, which is the default. */
  format(source: string): this {
    return this.options({ format: source });
  }

  /** Says what to do about an output that exists. */
  mode(saveMode: SaveMode): this {
    return this.options({ mode: saveMode });
  }

  /** Puts rows in folders by the values of these columns, as in `year=2024/`. */
  partitionBy(...columns: (string | readonly string[])[]): this {
    return this.options({ partitionBy: columns.flat() });
  }

  /** Sets an option of the format. */
  option(key: string, value: OptionValue): this {
    return this.options({ [key]: value });
  }

  /** Sets several options. */
  options(options: WriteOptions): this {
    this.#options = this.#options.with(options);
    return this;
  }

  /** Writes in the format that was chosen. */
  save(path?: string | URL, options?: WriteOptions): Promise<void> {
    return this.#save(undefined, path, options);
  }

  /** Writes CSV. */
  csv(path: string | URL, options?: WriteOptions): Promise<void> {
    return this.#save("csv", path, options);
  }

  /** Writes JSON Lines. */
  json(path: string | URL, options?: WriteOptions): Promise<void> {
    return this.#save("json", path, options);
  }

  /** Writes Parquet. */
  parquet(path: string | URL, options?: WriteOptions): Promise<void> {
    return this.#save("parquet", path, options);
  }

  /** Writes Arrow's IPC files. */
  arrow(path: string | URL, options?: WriteOptions): Promise<void> {
    return this.#save("arrow", path, options);
  }

  /** Writes an Excel workbook of one sheet. It is one file, and not a folder. */
  xlsx(path: string | URL, options?: WriteOptions): Promise<void> {
    return this.#save("xlsx", path, options);
  }

  /** Writes a line for each value of the one column, a string. */
  text(path: string | URL, options?: WriteOptions): Promise<void> {
    return this.#save("text", path, options);
  }

  /** Writes a document for each row to a MongoDB collection. */
  mongodb(options?: WriteOptions & MongoOptions): Promise<void> {
    return this.#save("mongodb", undefined, options);
  }

  async #save(format: string | undefined, path: string | URL | undefined, more?: WriteOptions): Promise<void> {
    const { sqlSettings } = this.#session;
    const own = this.#options.with(more);
    const name = format ?? own.text("format")?.toLowerCase() ?? sqlSettings.valueOf("sources.default");
    const options = own.over(sqlSettings.optionsFor("write", name));
    const result = resultOf(this.#session, this.#plan);
    if (name === "mongodb") {
      await (await import("../../datasources/mongodb/collection.ts")).saveMongo(this.#session, result, options);
    } else await (await import("../../datasources/save.ts")).saveFolder(this.#session, result, name, path, options);
  }
}
