/**
 * Counts distinct rows in one pass and little memory, by HyperLogLog with Ertl's estimator, which needs no table of
 * corrections for small or large counts.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Engine } from "../../runtime/engine.ts";
import { preview, UsageError } from "../../storage/errors.ts";
import { hashValue, mix } from "../../storage/values/hash.ts";
import { count, iterate } from "./actions.ts";
import { distinctRows } from "./combine.ts";
import { sinkRows } from "./narrow.ts";
import type { Rows } from "./rows.ts";
import type { RowSink } from "./sinks.ts";

/** An accuracy that needs more than 2^20 registers is met by counting exactly. */
const MOST_BITS = 20;

export async function countApproxDistinct(engine: Engine, rows: Rows, relativeSD: number): Promise<number> {
  if (typeof relativeSD !== "number" || !(relativeSD >= 0.000017)) {
    throw new UsageError(`Cannot count to within ${preview(relativeSD)}: give a relative error of 0.000017 or more`);
  }
  const bits = Math.max(4, Math.ceil(2 * Math.log2(1.054 / relativeSD)));
  if (bits > MOST_BITS) return count(engine, distinctRows(rows));
  const registers = new Uint8Array(2 ** bits);
  for await (const own of iterate(engine, sinkRows("countApproxDistinct", rows, partial(sketcher, bits)))) {
    for (let i = 0; i < own.length; i++) registers[i] = Math.max(registers[i], own[i]);
  }
  return Math.round(cardinalityOf(registers, 32 - bits));
}

/** The first `bits` of a hash choose a register, which keeps the longest run of zeros that followed them, plus one. */
function sketcher(bits: number): RowSink<unknown, Uint8Array[]> {
  const registers = new Uint8Array(2 ** bits);
  return {
    add(row) {
      const hash = mix(hashValue(row) ^ 0x5bd1e995); // Unrelated to the hash that may have chosen the partition.
      const rank = Math.min(Math.clz32(hash << bits), 32 - bits) + 1;
      if (rank > registers[hash >>> 32 - bits]) registers[hash >>> 32 - bits] = rank;
      return false;
    },
    drain: () => [],
    flush: () => [[registers]],
  };
}

function cardinalityOf(registers: Uint8Array, rankBits: number): number {
  const size = registers.length;
  const ranks = new Array<number>(rankBits + 2).fill(0);
  for (const rank of registers) ranks[rank]++;
  if (ranks[0] === size) return 0;
  let sum = size * tau(1 - ranks[rankBits + 1] / size);
  for (let rank = rankBits; rank >= 1; rank--) sum = (sum + ranks[rank]) / 2;
  return size * size / (2 * Math.LN2) / (sum + size * sigma(ranks[0] / size));
}

/** The correction for registers that are still empty. */
function sigma(share: number): number {
  let sum = share;
  for (let k = 1; k < 40; k++) sum += share ** 2 ** k * 2 ** (k - 1);
  return sum;
}

/** The correction for registers that are full. */
function tau(share: number): number {
  let sum = 1 - share;
  for (let k = 1; k < 60; k++) sum -= (1 - share ** 2 ** -k) ** 2 * 2 ** -k;
  return sum / 3;
}

portable(import.meta.url, { sketcher });
