/**
 * Parquet files as a table: their schema, and which chunks of which row groups a scan has to read.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import type { InputFile } from "../../../storage/files/input.ts";
import { type FileSplit, planSplits } from "../../../storage/files/splits.ts";
import { converterOf, mergeTypes, placeOf } from "../../../storage/formats/parquet/evolve.ts";
import { type Footer, readFooter, type RowGroup } from "../../../storage/formats/parquet/footer.ts";
import type { Wanted } from "../../../storage/formats/parquet/read.ts";
import { leavesOf } from "../../../storage/formats/parquet/schema.ts";
import { MB } from "../../../storage/sizes.ts";
import { mapConcurrently } from "../../../storage/stores/concurrent.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import type { Session } from "../../session/session.ts";
import { type Condition, conditionOf } from "../conditions.ts";
import type { ReadFormat } from "../format.ts";
import { type ParquetSplit, readParquet } from "./scan.ts";

const KEPT_FOOTERS = 4096;

/** By the path and the version of the file. */
const footers = new WeakMap<Session, Map<string, Footer>>();

export const PARQUET_READER: ReadFormat = {
  options: ["mergeSchema"],
  async open({ session, files, options, schema }) {
    const sampled = options.flag("mergeSchema") ? files : files.slice(0, 1);
    const known = await mapConcurrently(sampled, (file) => footerOf(session, file));
    const fields = schema?.map(({ name, type }) => T.field(name, type)) ?? mergedFields(sampled, known);
    const rows = known.flatMap(({ groups }) => groups).reduce((sum, { rows }) => sum + rows, 0);
    const bytesOf = (some: readonly InputFile[]) => some.reduce((sum, { size }) => sum + size, 0);
    return {
      fields,
      // A first part with no rows says nothing about the others.
      rows: Math.ceil(
        rows > 0 ? rows * bytesOf(files) / bytesOf(sampled) : bytesOf(files.slice(1)) / (4 * fields.length),
      ),
      async scan({ files, columns, output, filters }) {
        const [wanted, condition] = [columns.map((i) => fields[i]), conditionOf(filters, output)];
        const ranges = await planSplits(files, {
          blockSize: session.settings.blockSize,
          smallest: MB,
          isSplittable: () => true,
        });
        const splits = await mapConcurrently(
          [...Map.groupBy(ranges, ({ file }) => file)],
          async ([file, own]) => splitsOf(own, await footerOf(session, file), wanted, condition),
        );
        return { splits: splits.flat(), read: readParquet };
      },
    };
  },
};

async function footerOf(session: Session, file: InputFile): Promise<Footer> {
  const [kept, key] = [
    footers.getOrInsertComputed(session, () => new Map()),
    `${file.version} ${file.size} ${file.path}`,
  ];
  const footer = kept.get(key) ?? await readFooter(file);
  if (kept.set(key, footer).size > KEPT_FOOTERS) kept.delete(kept.keys().next().value!);
  return footer;
}

function fieldsOf({ columns }: Footer): T.Field[] {
  return Array.from(columns, ([name, { type }]) => T.field(name, type));
}

function mergedFields(files: readonly InputFile[], known: readonly Footer[]): readonly T.Field[] {
  return known.map((footer) => T.structType(fieldsOf(footer))).reduce((merged, own, i) => {
    const both = mergeTypes(merged, own) as T.StructType | undefined;
    if (both) return both;
    throw new MolinoError(
      `Cannot merge the schema of "${files[i].path}": its ${T.typeName(own)} does not fit ${T.typeName(merged)}. ` +
        "Read the files one by one, and cast",
    );
  }).fields;
}

/** Gives each row group that may have a row that passes to the range in which it begins. */
function splitsOf(
  ranges: readonly FileSplit[],
  footer: Footer,
  fields: readonly T.Field[],
  condition: Condition,
): ParquetSplit[] {
  const own = fieldsOf(footer);
  const wanted = fields.map(({ name, type }): Wanted => {
    const stored = footer.columns.get(own[placeOf(own, name)]?.name);
    if (!stored || converterOf(stored.type, type)) return { type, stored };
    throw new MolinoError(
      `Cannot read "${name}" of "${ranges[0].file.path}" as ${T.typeName(type)}: ` +
        `it is ${T.typeName(stored.type)} there. Give a schema that fits every file, or set mergeSchema`,
    );
  });
  const leaves = wanted.flatMap(({ stored }) => stored ? leavesOf(stored) : []);
  const groups = footer.groups.filter((group) => mayHold(condition, wanted, group));
  const byRange = Map.groupBy(groups, ({ chunks }) => ranges.find(({ end }) => (chunks[0]?.start ?? 0) < end)!);
  return Array.from(byRange, ([range, groups]) => ({
    ...range,
    wanted,
    groups: groups.map(({ rows, chunks }) => ({
      rows,
      chunks: new Map(leaves.map(({ index }) => [index, chunks[index]])),
    })),
  }));
}

function mayHold(condition: Condition, wanted: readonly Wanted[], group: RowGroup): boolean {
  if ("terms" in condition) {
    return condition.terms[condition.kind === "and" ? "every" : "some"]((term) => mayHold(term, wanted, group));
  }
  const { type, stored } = wanted[condition.column];
  if (!stored) return condition.kind === "null";
  if (stored.kind !== "leaf") return true;
  const { min, max, nulls } = group.bounds[stored.index];
  if (condition.kind === "null") return nulls !== 0;
  if (nulls === group.rows) return false;
  if (!("value" in condition) || min === undefined || max === undefined) return true;
  const convert = converterOf(stored.type, type)!;
  const low = compareValues(convert(min), condition.value);
  const high = compareValues(convert(max), condition.value);
  if (condition.kind === "=") return low <= 0 && high >= 0;
  if (condition.kind === "<" || condition.kind === "<=") return condition.kind === "<" ? low < 0 : low <= 0;
  if (T.isFloating(stored.type)) return true; // NaN is above every number, and the bounds leave it out.
  return condition.kind === "!=" ? low !== 0 || high !== 0 : condition.kind === ">" ? high > 0 : high >= 0;
}
