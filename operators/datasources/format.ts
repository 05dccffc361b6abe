/**
 * What a file format provides to the reader and the writer. They list the files, and see to partition folders, small
 * files, save modes and the commit; a format knows only the inside of a file.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import type { Dataset, Planner } from "../../runtime/graph/dataset.ts";
import type { Batches, Frame } from "../../storage/batches.ts";
import type { DataType, Field } from "../../storage/columns/types.ts";
import type { Batch, Selection, Vector } from "../../storage/columns/vector.ts";
import type { InputFile } from "../../storage/files/input.ts";
import type { FileSplit } from "../../storage/files/splits.ts";
import type { Session } from "../session/session.ts";
import type { Runtime } from "../expressions/compile.ts";
import type { QueryEnvironment } from "../expressions/environment.ts";
import type { Attribute, Expr } from "../expressions/expr.ts";
import type { Options } from "../session/options.ts";

/** What to do about a record that does not fit the schema: the option `mode` of a reader. */
export const PARSE_MODES = ["FAILFAST", "PERMISSIVE", "DROPMALFORMED"] as const;

export type ParseMode = typeof PARSE_MODES[number];

/** A call of a reader. */
export interface Reading {
  readonly session: Session;
  /** There is at least one, unless there is a schema. */
  readonly files: readonly InputFile[];
  readonly options: Options;
  /** The user's, less the columns that the names of folders give. */
  readonly schema?: readonly Field[];
  /** The option `timeZone`, or else the session's. */
  readonly zone: string;
}

export interface ReadFormat {
  /** The names of its own options. */
  readonly options: readonly string[];
  open(reading: Reading): FileTable | Promise<FileTable>;
}

/** Files whose columns are known. */
export interface FileTable {
  readonly fields: readonly Field[];
  /** About how many rows they have together. */
  readonly rows: number;
  /** Whether its scans are {@linkcode LazyScanPlan}s. */
  readonly isLazy?: boolean;
  // deno-lint-ignore no-explicit-any
  scan(scan: FileScan): ScanPlan<any> | Promise<ScanPlan<any> | LazyScanPlan<any>>;
}

/** What one query wants of a {@linkcode FileTable}. */
export interface FileScan {
  /** Some of the reading's files, in their order. There may be none. */
  readonly files: readonly InputFile[];
  /** Places among the table's fields, in the order in which batches have them. There may be none. */
  readonly columns: readonly number[];
  /** What the filters call each of those columns. */
  readonly output: readonly Attribute[];
  /** A format may leave out rows that fail one. */
  readonly filters: readonly Expr[];
  readonly planner: Planner;
}

export interface ScanPlan<Split extends FileSplit = FileSplit> {
  /** Plain data. Each is a partition, but for small ones that are alone in their files, which are put together. */
  readonly splits: readonly Split[];
  /** Portable. It counts `inputBytes`; its caller counts the rows, and checks for cancellation between batches. */
  readonly read: (split: Split, task: Task) => Batches<Batch> | Promise<Batches<Batch>>;
  readonly kept?: KeptBatches;
}

/** Where a column comes from: a place in a batch or, with a type, among some values that all its rows share. */
export interface Origin {
  readonly place: number;
  readonly type?: DataType;
}

/** Batches that were parsed before, and that stand in for some splits. */
export interface KeptBatches {
  readonly shuffled: Dataset<Frame>;
  /** The partition that has a split's rows, and the scan's columns in it. The one shared value is null. */
  find(split: FileSplit): { readonly bucket: number; readonly origins: readonly Origin[] } | undefined;
}

/** The same as a {@linkcode ScanPlan}, for a format that can decode some rows of some columns. It is filtered as it is read. */
export interface LazyScanPlan<Split extends FileSplit = FileSplit> {
  readonly splits: readonly Split[];
  readonly readLazily: (split: Split, task: Task, pushdown: Pushdown) => AsyncIterable<LazyBatch>;
}

/** Rows whose columns are decoded on demand, until the next are pulled. */
export interface LazyBatch {
  readonly length: number;
  /** Whether the next rows have other dictionaries. */
  readonly isLast: boolean;
  /** A column, or those of its rows that `rows` names, in order. Each is read at most once. */
  read(place: number, rows?: Selection): Vector | Promise<Vector>;
  /**
   * Like `read`, for only the rows that pass a test, which may also be given values that are in no row. It gives nothing,
   * and has not read the column, unless it has a faster way than to read all.
   */
  readPassing?(
    place: number,
    rows: Selection | undefined,
    test: (values: Vector) => Selection | undefined,
    wantsValues: boolean,
  ): Promise<{ readonly passed: Selection; readonly values?: Vector } | undefined> | undefined;
  /** Fails if what was read cannot be trusted. */
  verify(): void;
}

/** What a format whose batches are lazy may skip rows by, beside the scan's filters. */
export interface Pushdown {
  /** It has the functions that the filters call. */
  readonly runtime: Runtime;
  /** By the place of a column, whether a row with any of some values may pass. No row that is null there does. */
  readonly tests: ReadonlyMap<number, (values: Vector) => boolean>;
}

/** A call of a writer. */
export interface Writing {
  /** The columns of a file: those of the DataFrame, less those that it is partitioned by. */
  readonly fields: readonly Field[];
  readonly options: Options;
  /** The option `timeZone`, or else the session's. */
  readonly zone: string;
  readonly environment: QueryEnvironment;
}

export interface WriteFormat {
  /** The names of its own options. */
  readonly options: readonly string[];
  /** It is saved as one file, and never as a folder of parts. */
  readonly isOneFile?: boolean;
  /** Refuses options and types that the format cannot write. */
  prepare(writing: Writing): FileEncoder | Promise<FileEncoder>;
}

export interface FileEncoder {
  /** How a file's name ends, as in `.csv.gz`. */
  readonly extension: string;
  /** Portable. The bytes of one file, each chunk valid until the next is pulled. The driver has no task. */
  readonly encode: (batches: Batches<Batch>, task?: Task) => Batches<Uint8Array>;
}
