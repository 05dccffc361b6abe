/**
 * The list of applications, and the page of one: its jobs, workers and caches.
 *
 * @module
 */
import { formatSize } from "../../../storage/sizes.ts";
import { formatCount, formatDuration } from "../format.ts";
import type { JobRecord, Run } from "../run.ts";
import { badge, facts, page } from "./frame.ts";
import { type Html, markup, table } from "./html.ts";

const JOBS_PER_PAGE = 100;

export const linkTo = (run: Run): string => `/applications/${encodeURIComponent(run.header.id)}`;

export function statusOf({ end, error }: JobRecord, run: Run): string {
  return error !== undefined
    ? "failed"
    : end !== undefined
    ? "succeeded"
    : run.status === "running"
    ? "running"
    : "incomplete";
}

/** The end of the user's path, as in `job.ts:12`. */
export function shortPlace(place?: string): string | undefined {
  return place?.replace(/^.*\/|:\d+$/g, "");
}

export function applicationsPage(runs: readonly Run[]): Html {
  const rows = runs.map((run) => {
    const { name, start, master } = run.header;
    const when = `${new Date(start).toISOString().slice(0, 19).replace("T", " ")} UTC`;
    return [
      markup`<a href="${linkTo(run)}">${name}</a>`,
      badge(run.status),
      when,
      formatDuration(run.now - start),
      master,
      run.metrics.jobs,
    ];
  });
  const list = table(
    ["Name", "Status", "Started", "Duration", "Master", "Jobs"],
    rows,
    "No run has been recorded here. Use --event-log.",
  );
  return page("Applications", [], true, markup`<h1>Applications</h1>${list}`);
}

/** It lists the latest jobs whose numbers are below `before`. */
export function applicationPage(run: Run, before: number): Html {
  const { header, metrics, now } = run;
  const older = [...run.jobs.values()].filter(({ id }) => id < before).reverse();
  const jobs = older.slice(0, JOBS_PER_PAGE).map((job) => {
    const tasks = job.stages.flatMap(({ tasks }) => tasks);
    const failed = tasks.filter(({ status }) => status === "failed").length;
    const spilled = job.stages.reduce((sum, { totals }) => sum + totals.spilledBytes, 0);
    const place = job.stages.flatMap(({ operators }) => operators).findLast(({ place }) => place)?.place;
    return [
      markup`<a href="${linkTo(run)}/jobs/${job.id}">${job.id} · ${job.name}</a>`,
      badge(statusOf(job, run)),
      formatDuration((job.end ?? now) - job.start),
      job.stages.length,
      `${tasks.length}${failed > 0 ? ` (${failed} failed)` : ""}`,
      spilled > 0 && formatSize(spilled),
      shortPlace(place),
    ];
  });
  const workers = Array.from(run.workers.values(), ({ id, added, removed, reason, tasks }) => {
    const state = removed === undefined
      ? (run.status === "finished" ? "stopped" : "alive")
      : /was stopped$/.test(reason!)
      ? "stopped"
      : "removed";
    const life = formatDuration((removed ?? now) - added);
    return [
      id,
      badge(state),
      1,
      formatSize(header.memory / header.workers),
      tasks,
      life,
      state === "removed" && reason,
    ];
  });
  const caches = [...run.caches.values()].filter(({ partitions }) => partitions > 0)
    .map((
      { stage, name, partitions, memoryBytes, diskBytes },
    ) => [`${stage} · ${name}`, partitions, formatSize(memoryBytes), formatSize(diskBytes)]);
  const totals = facts({
    "Duration": formatDuration(now - header.start),
    "Master": header.master,
    "Memory": formatSize(header.memory),
    "Tasks": formatCount(metrics.tasks),
    "Read": formatSize(metrics.inputBytes),
    "Shuffled": formatSize(metrics.shuffleWriteBytes),
    "Spilled": formatSize(metrics.spilledBytes),
    "Recomputed": metrics.recomputedPartitions,
  });
  return page(header.name, [[linkTo(run), header.name]], run.status !== "finished", [
    markup`<h1>${header.name} ${badge(run.status)}</h1>${totals}<h2>Jobs</h2>`,
    table(["Job", "Status", "Duration", "Stages", "Tasks", "Spilled", "Where"], jobs, "No job has started."),
    older.length > JOBS_PER_PAGE && markup`<p><a href="?before=${older[JOBS_PER_PAGE - 1].id}">Older jobs</a></p>`,
    markup`<h2>Workers</h2>`,
    table(
      ["Worker", "Status", "Cores", "Memory", "Tasks", "Lived", "Why it was removed"],
      workers,
      "No worker has started.",
    ),
    markup`<h2>Cached data</h2>`,
    table(["Stage", "Partitions", "In memory", "On disk"], caches, "Nothing is cached."),
  ]);
}
