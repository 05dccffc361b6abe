/**
 * Parquet files as a table: their schema, and which chunks of which row groups a scan has to read.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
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
import { type Runtime, runtimeFor } from "../../expressions/compile.ts";
import { environmentOf } from "../../expressions/environment.ts";
import type { Session } from "../../session/session.ts";
import { type Condition, conditionOf } from "../conditions.ts";
import type { ReadFormat } from "../format.ts";
import { type ParquetSplit, readParquet } from "./scan.ts";
import { findRanges, leavesTested } from "./zones.ts";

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
      isLazy: true,
      // A first part with no rows says nothing about the others.
      rows: Math.ceil(
        rows > 0 ? rows * bytesOf(files) / bytesOf(sampled) : bytesOf(files.slice(1)) / (4 * fields.length),
      ),
      async scan({ files, columns, output, filters }) {
        const condition = conditionOf(filters, output, session.timeZone);
        const runtime = await runtimeFor(filters, { ...environmentOf(session), partition: 0 });
        const ranges = await planSplits(files, {
          blockSize: session.settings.blockSize,
          smallest: MB,
          isSplittable: () => true,
        });
        const splits = await mapConcurrently(
          [...Map.groupBy(ranges, ({ file }) => file)],
          async ([file, own]) => {
            const footer = await footerOf(session, file);
            const wanted = columns.map((i) => findColumn(fields[i], footer, file, schema !== undefined));
            return splitsOf(own, wanted, groupsThatMayPass(footer, wanted, condition, runtime));
          },
        );
        return { splits: splits.flat(), readLazily: partial(readParquet, condition) };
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

/** With `isGiven`, the field is from the user's schema. */
function findColumn({ name, type }: T.Field, footer: Footer, { path }: InputFile, isGiven: boolean): Wanted {
  const own = footer.columns.has(name) ? [{ name }] : fieldsOf(footer);
  const stored = footer.columns.get(own[placeOf(own, name)]?.name);
  if (stored && !isGiven && leavesOf(stored).some(({ meaning }) => meaning === "huge decimal")) {
    throw new MolinoError(
      `Cannot read "${name}" of "${path}": it is a decimal of over ${T.MAX_PRECISION} digits. ` +
        "Leave it out, or give it the type binary in a schema",
    );
  }
  if (!stored || converterOf(stored.type, type)) return { type, stored };
  throw new MolinoError(
    `Cannot read "${name}" of "${path}" as ${T.typeName(type)}: ` +
      `it is ${T.typeName(stored.type)} there. Give a schema that fits every file, or set mergeSchema`,
  );
}

function groupsThatMayPass({ groups }: Footer, wanted: readonly Wanted[], condition: Condition, runtime: Runtime) {
  const starts = [0];
  for (const { rows } of groups) starts.push(starts.at(-1)! + rows);
  const zones = new Map(
    leavesTested(condition, wanted).map((leaf) => [
      leaf,
      groups.map(({ bounds }, i) => ({ ...bounds[leaf.index], start: starts[i], end: starts[i + 1] })),
    ]),
  );
  const ranges = groups.length > 0 ? findRanges(condition, wanted, zones, starts.at(-1)!, runtime) : [];
  return groups.filter((_, i) => ranges.some(([start, end]) => start <= starts[i] && starts[i] < end));
}

/** Gives each row group to the range in which it begins. */
function splitsOf(
  ranges: readonly FileSplit[],
  wanted: readonly Wanted[],
  groups: readonly RowGroup[],
): ParquetSplit[] {
  const leaves = wanted.flatMap(({ stored }) => stored ? leavesOf(stored) : []);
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
