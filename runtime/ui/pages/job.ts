/**
 * The page of one job: its error, where each stage's time went, its timeline and its operators.
 *
 * @module
 */
import { messageOf } from "../../../storage/errors.ts";
import { formatSize } from "../../../storage/sizes.ts";
import { diagnose, type TimeSpent } from "../diagnosis.ts";
import { formatDuration } from "../format.ts";
import type { JobRecord, Run } from "../run.ts";
import { linkTo, statusOf } from "./applications.ts";
import { badge, facts, page } from "./frame.ts";
import { type Html, markup, table } from "./html.ts";
import { timeline } from "./timeline.ts";

const MOST_ROWS = 100;
const BAR_WIDTH = 160;
const USES: Readonly<Record<keyof TimeSpent, string>> = {
  computing: "computing",
  starved: "starved of input or of a core",
  heldBack: "held back by backpressure",
  starting: "starting",
  lost: "in failed attempts",
};

export async function jobPage(run: Run, job: JobRecord): Promise<Html> {
  // The layout library is fetched on first use, and the rest of the page must not depend on that.
  const drawing = await import("./graph.ts").then(({ operatorGraph }) => operatorGraph(job))
    .catch((error) => markup`<p class="faint">The operators cannot be drawn: ${messageOf(error)}</p>`);
  const title = `Job ${job.id} · ${job.name}`;
  const tasks = job.stages.flatMap((stage) => stage.tasks.map((task) => ({ ...task, stage: stage.id })));
  const failures = tasks.filter(({ status }) => status === "failed");
  const stages = job.stages.slice(-MOST_ROWS).map((stage) => {
    const { time, bottleneck } = diagnose(stage, run);
    return [
      `${stage.id} · ${stage.name}`,
      `${Math.min(stage.totals.tasks, stage.partitions)} of ${stage.partitions}`,
      timeBar(time),
      bottleneck,
    ];
  });
  const totals = facts({
    "Duration": formatDuration((job.end ?? run.now) - job.start),
    "Tasks": tasks.length,
    "Failed": failures.length,
    "Recomputed": tasks.filter(({ isRecomputed }) => isRecomputed).length,
    "Spilled": formatSize(job.stages.reduce((sum, { totals }) => sum + totals.spilledBytes, 0)),
  });
  const attempts = failures.slice(0, MOST_ROWS).map((
    { stage, partition, attempt, worker, error },
  ) => [stage, partition, attempt + 1, worker, error]);
  return page(title, [[linkTo(run), run.header.name], ["", `Job ${job.id}`]], job.end === undefined, [
    markup`<h1>${title} ${badge(statusOf(job, run))}</h1>${totals}`,
    job.error !== undefined && markup`<pre>${job.error}</pre>`,
    markup`<h2>Where the time went</h2>`,
    table(["Stage", "Partitions", "Time", "Bottleneck"], stages, "No stage has started."),
    legend(USES),
    markup`<h2>Timeline</h2>${timeline(job, job.end ?? run.now)}`,
    legend({
      even: "a task",
      odd: "one of the next stage",
      failed: "failed",
      recomputed: "recomputed",
      spilled: "spilled",
    }),
    markup`<h2>Operators</h2>${drawing}`,
    failures.length > 0 &&
    markup`<h2>Failed attempts</h2>${table(["Stage", "Partition", "Attempt", "Worker", "Error"], attempts, "")}`,
  ]);
}

function timeBar(time: TimeSpent): Html {
  const total = Object.values(time).reduce((a, b) => a + b) || 1;
  const parts = Object.entries(USES).map(([use, text]) => ({ use, text, share: time[use as keyof TimeSpent] / total }));
  const label = parts.map(({ text, share }) => `${Math.round(100 * share)}% ${text}`).join(", ");
  let x = 0;
  const bars = parts.map(({ use, share }) =>
    markup`<rect class="${use}" x="${((x += share) - share) * BAR_WIDTH}" width="${share * BAR_WIDTH}" height="14"/>`
  );
  return markup`<svg width="${BAR_WIDTH}" height="14" role="img" aria-label="${label}"><title>${label}</title>${bars}</svg>`;
}

function legend(meanings: Readonly<Record<string, string>>): Html {
  const keys = Object.entries(meanings).map(([style, text]) =>
    markup`<span><svg width="10" height="10" aria-hidden="true"><rect class="${style}" width="10" height="10"/></svg>${text}</span>`
  );
  return markup`<p class="legend">${keys}</p>`;
}
