/**
 * A worker's side of finding the type of JSON records. The kernel checks that records have the type that is known so
 * far, and each one that it declines may widen that.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import { batchOfRows } from "../../../storage/columns/build.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { JsonCursor } from "../../../storage/formats/json/cursor.ts";
import { finishJsonType, jsonWidenerOf, mergeJsonTypes } from "../../../storage/formats/json/infer.ts";
import { LineParser } from "../../../storage/formats/json/lines.ts";
import { jsonReaderOf } from "../../../storage/formats/json/read.ts";
import type { JsonSplit, Records } from "../../../storage/formats/json/records.ts";
import type { Findings } from "../inspection.ts";
import { type Block, eachObject, type JsonSettings, readBlocks, refusal } from "./scan.ts";

export interface JsonFindings extends Findings {
  readonly type: T.DataType;
  readonly rows: number;
}

export async function* inspectSplit(
  settings: JsonSettings,
  split: JsonSplit,
  task: Task,
  keeps: boolean,
): AsyncGenerator<Batch, JsonFindings> {
  using inspector = new Inspector(settings, split, task);
  let rows = 0;
  let isFirst = true;
  for await (const block of readBlocks(settings, split, task)) {
    task.checkCancelled();
    if (isFirst && keeps) await inspector.startKeeping(block);
    isFirst = false;
    const { count, batches } = await inspector.inspect(block);
    rows += count;
    if (inspector.parsed && count > 0) yield concatBatches(batches);
  }
  const { type, isCorrupt, parsed } = inspector;
  const corrupt = T.structType([T.field(settings.corruptName, T.STRING)]);
  return { type: isCorrupt ? mergeJsonTypes(type, corrupt) : type, rows, parsed };
}

class Inspector implements Disposable {
  type: T.StructType = T.structType([]);
  isCorrupt = false;
  /** The columns of its batches, until a record does not fit them. */
  parsed?: readonly T.Field[];
  readonly #cursor: JsonCursor;
  readonly #widen: ReturnType<typeof jsonWidenerOf>;
  #parser?: LineParser;

  constructor(readonly settings: JsonSettings, readonly split: JsonSplit, readonly task: Task) {
    this.#cursor = new JsonCursor(settings);
    this.#widen = jsonWidenerOf(settings);
  }

  /** Takes the columns from the first block. */
  async startKeeping(block: Block): Promise<void> {
    await this.inspect(block);
    // A field that has no type yet may get one in another split. The batches have it, so that they are then not taken.
    this.parsed = this.type.fields.map(({ name, type }) => T.field(name, finishJsonType(type, {}) ?? type));
  }

  async inspect(block: Block): Promise<{ count: number; batches: Batch[] }> {
    const batches: Batch[] = [];
    let count = 0;
    for (const part of block(() => this.#parserNow())) {
      if ("texts" in part) await this.#widenBy(part);
      const batch = "texts" in part ? this.parsed && this.#convert(part, this.parsed) : part.batch;
      if (batch) batches.push(batch);
      count += batch?.length ?? ("texts" in part ? part.texts.length : part.rows);
    }
    return { count, batches };
  }

  [Symbol.dispose](): void {
    this.#parser?.[Symbol.dispose]();
  }

  #parserNow(): LineParser {
    if (this.#parser?.type === this.type && this.#parser.wanted === this.parsed) return this.#parser;
    this.#parser?.[Symbol.dispose]();
    return this.#parser = new LineParser(this.type, this.parsed, { ...this.settings, isStrict: true });
  }

  async #widenBy({ texts, placeOf }: Records): Promise<void> {
    const { settings, split, task } = this;
    for (const [i, text] of texts.entries()) {
      let { type } = this;
      const fault = eachObject(this.#cursor.start(text), () => type = this.#widen(this.#cursor, type) as T.StructType);
      if (fault && settings.mode === "FAILFAST") throw await refusal(settings, split, task, placeOf(i), text, fault);
      if (fault || type !== this.type) this.parsed = undefined;
      if (fault) this.isCorrupt = settings.mode === "PERMISSIVE";
      else this.type = type;
    }
  }

  #convert({ texts }: Records, fields: readonly T.Field[]): Batch {
    const read = jsonReaderOf(T.structType(fields), this.settings);
    const rows: unknown[][] = [];
    for (const text of texts) {
      eachObject(this.#cursor.start(text), () => rows.push(read(this.#cursor) as unknown[]));
      if (this.#cursor.mismatch) this.parsed = undefined;
    }
    return batchOfRows(fields.map(({ type }) => type), rows);
  }
}

portable(import.meta.url, { inspectSplit });
