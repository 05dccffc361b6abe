/**
 * Draws a job's tasks by worker and time.
 *
 * @module
 */
import { formatSize } from "../../../storage/sizes.ts";
import { formatDuration, plural } from "../format.ts";
import type { JobRecord } from "../run.ts";
import { type Html, markup } from "./html.ts";

const LEFT = 76, WIDTH = 1000, ROW = 30;
/** Like tasks that together are narrower than this many pixels are one bar, so the size of the page has a bound. */
const NARROW = 4;

interface Bar {
  readonly style: string;
  readonly from: number;
  readonly text: string;
  readonly hasSpilled: boolean;
  to: number;
  count: number;
}

export function timeline({ start, stages }: JobRecord, end: number): Html {
  const span = Math.max(1, end - start);
  const xOf = (time: number) => Math.round(10 * (LEFT + WIDTH * (Math.min(time, end) - start) / span)) / 10;
  const lanes = new Map<number, Bar[]>();
  stages.forEach(({ id, name, tasks }, place) => {
    for (
      const { worker, partition, attempt, status, isRecomputed, spilledBytes = 0, start, end: ended = end } of tasks
    ) {
      const style = status === "failed" || status === "cancelled"
        ? status
        : isRecomputed
        ? "recomputed"
        : place % 2
        ? "odd"
        : "even";
      const [bars, hasSpilled] = [lanes.getOrInsert(worker, []), spilledBytes > 0];
      const last = bars.at(-1);
      if (last?.style === style && last.hasSpilled === hasSpilled && xOf(ended) - last.from < NARROW) {
        Object.assign(last, { to: xOf(ended), count: last.count + 1 });
        continue;
      }
      const text = `Stage ${id} (${name}), partition ${partition}, attempt ${attempt + 1}: ${status}, ` +
        formatDuration(ended - start) + (hasSpilled ? `, spilled ${formatSize(spilledBytes)}` : "");
      bars.push({ style, hasSpilled, text, from: xOf(start), to: xOf(ended), count: 1 });
    }
  });
  const height = lanes.size * ROW;
  const rows = [...lanes].sort(([a], [b]) => a - b).map(([worker, bars], row) => {
    const shapes = bars.map(({ style, from, to, text, count, hasSpilled }) => {
      const width = Math.max(1, to - from - 1).toFixed(1);
      const title = count > 1 ? `${plural(count, "task")}, from ${text}` : text;
      const spill = hasSpilled && markup`<rect class="spilled" x="${from}" y="22" width="${width}" height="4"/>`;
      return markup`<rect class="${style}" x="${from}" y="3" width="${width}" height="18"
        ><title>${title}</title></rect>${spill}`;
    });
    return markup`<g transform="translate(0 ${row * ROW})"><text y="17">worker ${worker}</text>${shapes}</g>`;
  });
  const ticks = [0, 1, 2, 3, 4, 5].map((i) => {
    const x = LEFT + WIDTH * i / 5;
    return markup`<line class="tick" x1="${x}" x2="${x}" y2="${height}"/><text class="small" x="${x}" y="${height + 14}"
      text-anchor="${i === 5 ? "end" : "middle"}">${formatDuration(span * i / 5)}</text>`;
  });
  return markup`<svg id="timeline" viewBox="0 0 ${LEFT + WIDTH + 1} ${height + 20}"
    role="img" aria-label="Tasks by worker and time">${ticks}${rows}</svg>`;
}
