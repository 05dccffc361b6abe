/**
 * Cuts each continuous feature into ranges at the quantiles of a sample, and turns values into their numbers.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import type { Matrix } from "../../../storage/columns/matrix.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { type Block, blocksOf, drawFor, type Roles, streamOf } from "../core/passes.ts";
import { badValue } from "../vectors.ts";
import type { Binned } from "./chunks.ts";

/** A chunk ends once it has this many rows or bins, so that it fits in a core's own cache. */
const CHUNK_ROWS = 4096, CHUNK_BINS = 1 << 18;
/** So many rows are binned feature by feature while they are in the nearest cache. */
const TILE_ROWS = 128;
const CELLS_PER_BIN = 4;

/** The bins of every feature. Plain data. */
export interface Binning {
  /** How many categories each feature has, which are its bins. It is 0 for a continuous one. */
  readonly arities: Int32Array;
  /** Where each feature's bins start among all, and where the last end. */
  readonly starts: Int32Array;
  /** The greatest value of each bin. That of a feature's last is Infinity. */
  readonly limits: Float64Array;
}

/** Some rows, as the values of each feature that are not 0. */
export interface Sample {
  rows: number;
  readonly values: number[][];
  /** How many rows each partition has in all. */
  readonly sizes: number[];
}

export async function drawSample(
  { seed, share, width }: { seed: number | bigint; share: number; width: number },
  blocks: AsyncIterable<Block>,
  partition: number,
): Promise<Sample> {
  const sample: Sample = { rows: 0, values: Array.from({ length: width }, () => []), sizes: [0] };
  const stream = streamOf(seed, "bins", partition);
  for await (const { first, features: { rows, values } } of blocks) {
    sample.sizes[0] += rows;
    for (let row = 0; row < rows; row++) {
      if (drawFor(stream, first + row) >= share) continue;
      sample.rows++;
      for (let j = 0; j < width; j++) if (values[row * width + j] !== 0) sample.values[j].push(values[row * width + j]);
    }
  }
  return sample;
}

export function mergeSamples(total: Sample, { rows, values, sizes }: Sample): Sample {
  total.sizes.push(...sizes);
  total.rows += rows;
  values.forEach((more, j) => more.forEach((value) => total.values[j].push(value)));
  return total;
}

export function binningOf({ rows, values }: Sample, arities: Int32Array, maxBins: number): Binning {
  const [starts, limits] = [new Int32Array(arities.length + 1), [] as number[]];
  arities.forEach((arity, j) => {
    const sorted = new Float64Array(arity > 0 ? 0 : rows);
    if (arity === 0) sorted.set(values[j]);
    for (const limit of thresholdsOf(sorted.sort(), maxBins)) limits.push(limit);
    for (let category = 0; category < arity - 1; category++) limits.push(category);
    starts[j + 1] = limits.push(Infinity);
  });
  return { arities, starts, limits: Float64Array.from(limits) };
}

/** Spark's choice: midway between all neighbours if those are few, or else between those nearest to even shares. */
function thresholdsOf(sorted: Float64Array, maxBins: number): number[] {
  const changes: number[] = [];
  for (let i = 1; i < sorted.length; i++) if (sorted[i] !== sorted[i - 1]) changes.push(i);
  const stride = sorted.length / maxBins;
  let target = stride;
  const chosen = changes.length < maxBins ? changes : changes.filter((change, i) => {
    const isNearest = Math.abs(change - target) < Math.abs((changes[i + 1] ?? sorted.length) - target);
    if (isNearest) target += stride;
    return isNearest;
  });
  return chosen.slice(0, maxBins - 1).map((i) => sorted[i - 1] / 2 + sorted[i] / 2);
}

/** Its inputs are several partitions of the DataFrame, whose numbers are its split. */
export async function* computeBinned(
  roles: Roles,
  binning: Binning,
  { inputs, split, task }: Partition<Batch, readonly number[]>,
): AsyncGenerator<Binned> {
  const binner = new Binner(roles.featuresCol, binning);
  const most = Math.min(CHUNK_ROWS, CHUNK_BINS / binning.arities.length);
  task.reserve().resize(16 * CHUNK_BINS);
  for (const [i, partition] of split.entries()) {
    const held: Block[] = [];
    for await (const block of blocksOf(roles, inputs[i], task)) {
      held.push(block);
      if (block.first + block.features.rows - held[0].first >= most) yield binner.chunkOf(partition, held.splice(0));
    }
    if (held.length > 0) yield binner.chunkOf(partition, held);
  }
}

class Binner {
  readonly #column: string;
  readonly #arities: Int32Array;
  readonly #rulers: Ruler[];
  readonly #isWide: boolean;

  constructor(column: string, { arities, starts, limits }: Binning) {
    this.#column = column;
    this.#arities = arities;
    this.#rulers = Array.from(arities, (_, j) => new Ruler(limits.subarray(starts[j], starts[j + 1])));
    this.#isWide = arities.some((_, j) => starts[j + 1] - starts[j] > 256);
  }

  chunkOf(partition: number, blocks: readonly Block[]): Binned {
    const rows = blocks.reduce((sum, { labels }) => sum + labels.length, 0);
    const bins = new (this.#isWide ? Uint16Array : Uint8Array)(rows * this.#arities.length);
    const [labels, weights] = [new Float64Array(rows), blocks[0].weights && new Float64Array(rows)];
    for (const block of blocks) {
      const [at, { features }] = [block.first - blocks[0].first, block];
      labels.set(block.labels, at);
      weights?.set(block.weights!, at);
      this.#checkCategories(features);
      for (let row = 0; row < features.rows; row += TILE_ROWS) {
        this.#rulers.forEach((ruler, j) => ruler.binTile(features, row, j, bins, j * rows + at));
      }
    }
    const compact = labels.every((label) => (label & 255) === label) ? new Uint8Array(labels) : labels;
    const origin = Float64Array.of(partition, blocks[0].first);
    return weights ? [bins, compact, origin, weights] : [bins, compact, origin];
  }

  #checkCategories({ width, values }: Matrix): void {
    this.#arities.forEach((arity, j) => {
      for (let at = j; arity > 0 && at < values.length; at += width) {
        if (values[at] >>> 0 === values[at] && values[at] < arity) continue;
        const reason = `feature ${j} has the categories 0 to ${arity - 1}. Index it again with StringIndexer`;
        throw badValue(this.#column, values[at], reason);
      }
    });
  }
}

/** Finds the bins of one feature. An even grid over its limits leaves few of them to search, and most often none. */
class Ruler {
  readonly #limits: Float64Array;
  readonly #cells: number;
  readonly #scale: number;
  /** For each cell, how many limits lie in those before it. */
  readonly #before: Uint16Array;

  constructor(limits: Float64Array) {
    this.#limits = limits;
    this.#cells = Math.min(CELLS_PER_BIN * (limits.length - 1), 1 << 12);
    this.#scale = Math.min(Number.MAX_VALUE, this.#cells / (limits.at(-2)! - limits[0])) || 0;
    this.#before = new Uint16Array(this.#cells + 2);
    for (const limit of limits.subarray(0, -1)) this.#before[cellOf(limit, limits[0], this.#scale, this.#cells) + 1]++;
    for (let cell = 0; cell <= this.#cells; cell++) this.#before[cell + 1] += this.#before[cell];
  }

  binTile({ rows, width, values }: Matrix, first: number, j: number, bins: Binned[0], to: number): void {
    const limits = this.#limits, before = this.#before, least = limits[0], scale = this.#scale, cells = this.#cells;
    for (let row = first, end = Math.min(rows, first + TILE_ROWS); row < end; row++) {
      const value = values[row * width + j], cell = cellOf(value, least, scale, cells);
      let low = before[cell], high = before[cell + 1];
      while (high - low > 1) {
        const middle = low + high >> 1;
        if (value > limits[middle - 1]) low = middle;
        else high = middle - 1;
      }
      bins[to + row] = low + +(value > limits[low]);
    }
  }
}

/** It never falls as the value grows, whatever is rounded, so a limit in an earlier cell is below the value. */
function cellOf(value: number, least: number, scale: number, cells: number): number {
  const place = (value - least) * scale;
  return place > cells ? cells : place > 0 ? place | 0 : 0;
}

portable(import.meta.url, { drawSample, computeBinned });
