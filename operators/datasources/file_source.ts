/**
 * Files of any format as the source of a plan: their partition columns, and the partitions that read them.
 *
 * @module
 */
import { partial } from "../../runtime/closures/portable.ts";
import type { Layout } from "../../runtime/graph/dataset.ts";
import { batchOfRows } from "../../storage/columns/build.ts";
import { selectionOf } from "../../storage/columns/reshape.ts";
import { type Field, field, STRING } from "../../storage/columns/types.ts";
import { MolinoError, UsageError } from "../../storage/errors.ts";
import { matcherOf } from "../../storage/files/glob.ts";
import { type InputFile, listTree, type Location } from "../../storage/files/input.ts";
import type { FileSplit } from "../../storage/files/splits.ts";
import { KB, MB } from "../../storage/sizes.ts";
import { nameOf, pathOf, resolvePath, shown } from "../../storage/stores/paths.ts";
import { environmentOf } from "../expressions/environment.ts";
import type { Session } from "../session/session.ts";
import { table } from "../physical_plan/table.ts";
import { compile, runtimeFor } from "../expressions/compile.ts";
import { allOf, type Attribute, type Expr, isVolatile, readsOnly } from "../expressions/expr.ts";
import type { Source } from "../logical_plan/plan.ts";
import { computeFilteredScan } from "./filtered_scan.ts";
import type { KeptBatches, Origin } from "./format.ts";
import { formatNamed, zoneFor } from "./formats.ts";
import type { Options } from "../session/options.ts";
import { partitioningOf } from "./partitions.ts";
import { computeScan, type Piece } from "./scan.ts";

/** The options that all formats of files have. */
const FILE_OPTIONS = ["format", "path", "schema", "timeZone", "basePath", "pathGlobFilter", "recursiveFileLookup"];

/** Opening a file costs about as much as reading this many bytes of it. */
const OPENING_COST = 64 * KB;

/** It is read as one more partition column, after those of the folders. */
const PATH = field("path", STRING, false);

/** `name` is the format's. */
export async function fileSource(
  session: Session,
  name: string,
  path: Location | undefined,
  options: Options,
  schema?: readonly Field[],
): Promise<Source> {
  const format = await formatNamed(name).reader();
  options.check(name, [...format.options, ...FILE_OPTIONS]);
  const [location, zone] = [path ?? options.text("path"), zoneFor(session, options)];
  if (location === undefined) throw new UsageError(`Cannot read ${name} from nowhere: give a path`);
  const found = await findFiles(session, location, options);
  const where = [location].flat().map((path) => shown(pathOf(path))).join(", ");
  if (found.length === 0 && !schema) {
    throw new MolinoError(
      `Cannot read "${where}": it has no files to infer a schema from. Check the path, or give one`,
    );
  }
  const files = found.map(({ file }) => file);
  const folders = partitioningOf(found.map(({ file, folders }) => ({ path: file.path, folders })), schema ?? [], zone);
  const constants = files.map(({ path }, i) => [...folders.rows[i], shown(path)]);
  const valuesOf = new Map(files.map((file, i) => [file.path, constants[i]]));
  const folderPlace = ({ name }: Field) =>
    folders.fields.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
  const inner = await format.open({
    session,
    options,
    zone,
    files,
    schema: schema?.filter((field) => folderPlace(field) < 0),
  });
  // A column that is both in the files and in the folders' names keeps its place, and has the folders' values.
  const added = folders.fields.filter((_, i) => !inner.fields.some((field) => folderPlace(field) === i));
  const fields = [...inner.fields.map((field) => folders.fields[folderPlace(field)] ?? field), ...added];
  const source: Source = {
    name: `${name} ${where}`,
    fields,
    paths: files.map(({ path }) => shown(path)),
    rows: inner.rows,
    appliesFilters: inner.isLazy,
    async open({ columns, output, filters, runtimeFilters = [], unused = [] }, planner) {
      const conditions = [...filters, ...runtimeFilters.flatMap(({ bounds }) => bounds)];
      const places = columns.map((column) =>
        column < fields.length ? folderPlace(fields[column]) : folders.fields.length
      );
      const isInFiles = (_: unknown, i: number) => places[i] < 0;
      const [own, fromFolders] = [output.filter(isInFiles), output.filter((_, i) => places[i] >= 0)];
      const rows = constants.map((values) => places.filter((place) => place >= 0).map((place) => values[place]));
      const plan = await inner.scan({
        files: await passing(session, files, rows, fromFolders, conditions),
        columns: columns.filter(isInFiles),
        output: own,
        filters: conditions.filter((filter) => readsOnly(filter, own)),
        planner,
      });
      const origins = output.map((column, i): Origin =>
        places[i] < 0 ? { place: own.indexOf(column) } : { place: places[i], type: column.type }
      );
      const unusedPlaces = [...output.keys()].filter((i) => unused.includes(output[i].id));
      const filtering = { output, filters, runtimeFilters, unused: unusedPlaces };
      const compute = "read" in plan
        ? partial(computeScan, plan.read, origins)
        : partial(computeFilteredScan, plan.readLazily, origins, filtering, environmentOf(session));
      const kept = "read" in plan ? plan.kept : undefined;
      const layout = layOutSplits(plan.splits, valuesOf, kept);
      return table({ name, parents: kept && [kept.shuffled], compute, plan: () => layout });
    },
  };
  return { ...source, withPaths: { ...source, fields: [...fields, PATH] } };
}

/** `valuesOf` has each file's values in the partition columns. */
function layOutSplits(
  splits: readonly FileSplit[],
  valuesOf: ReadonlyMap<string, readonly unknown[]>,
  kept?: KeptBatches,
): Layout {
  const partitions = gatherSmall(splits).map((group) => {
    const buckets: number[] = [];
    const pieces = group.map((split): Piece => {
      const found = kept?.find(split);
      if (found) buckets.push(found.bucket);
      return [split, valuesOf.get(split.file.path)!, found && { input: buckets.length - 1, origins: found.origins }];
    });
    return { pieces, inputs: buckets.map((bucket) => [kept!.shuffled, bucket] as const) };
  });
  return { count: partitions.length, splitOf: (i) => partitions[i].pieces, inputsOf: (i) => partitions[i].inputs };
}

async function findFiles({ engine }: Session, location: Location, options: Options) {
  const [base, pattern] = [options.text("basePath"), options.text("pathGlobFilter")];
  const [isFlat, matcher] = [options.flag("recursiveFileLookup"), pattern && matcherOf(pattern)];
  const found = await listTree(location, { recursive: true, runFolder: engine.folder });
  return found.filter(({ file }) => !matcher || matcher(nameOf(file.path))).map(({ file, folders }) => ({
    file,
    folders: isFlat ? [] : base === undefined ? folders : foldersBelow(resolvePath(base), file.path),
  }));
}

function foldersBelow(base: string, path: string): string[] {
  const prefix = base.replace(/\/?$/, "/");
  if (path.startsWith(prefix)) return path.slice(prefix.length).split("/").slice(0, -1);
  throw new MolinoError(`Cannot read "${path}": it is not inside "${shown(base)}". Check the option basePath`);
}

/** The files whose `rows`, of these `columns`, pass the filters that read nothing else. */
async function passing(
  session: Session,
  files: readonly InputFile[],
  rows: readonly (readonly unknown[])[],
  columns: readonly Attribute[],
  filters: readonly Expr[],
): Promise<readonly InputFile[]> {
  const usable = filters.filter((filter) => readsOnly(filter, columns) && !isVolatile(filter));
  if (columns.length === 0 || usable.length === 0) return files;
  const runtime = await runtimeFor(usable, { ...environmentOf(session), partition: 0 });
  try {
    const test = compile(allOf(usable), columns.map(({ id }) => id), runtime);
    return Array.from(selectionOf(test(batchOfRows(columns.map(({ type }) => type), rows))), (i) => files[i]);
  } catch {
    return files; // The filter above the scan fails in its turn, if a row gets that far.
  }
}

/** The splits of each partition, of which there is at least one. Only whole files are put together. */
export function gatherSmall<Split extends FileSplit>(splits: readonly Split[]): Split[][] {
  const costOf = ({ start, end }: FileSplit) => end - start + OPENING_COST;
  const target = Math.min(32 * MB, Math.max(MB, splits.reduce((sum, split) => sum + costOf(split), 0) / 8));
  const groups: Split[][] = [];
  let room = 0;
  splits.forEach((split, i) => {
    const isAlone = splits[i - 1]?.file.path !== split.file.path && splits[i + 1]?.file.path !== split.file.path;
    const cost = isAlone ? costOf(split) : Infinity;
    if (cost > room) {
      groups.push([]);
      room = target;
    }
    groups.at(-1)!.push(split);
    room -= cost;
  });
  return groups.length > 0 ? groups : [[]];
}
