/**
 * The web UI's server. Each page has the same data as JSON under `/api/`.
 *
 * Invariant: it listens on loopback, and answers only requests that name loopback as their host, so that no other site
 * can read it through the user's browser.
 *
 * @module
 */
import { messageOf } from "../../storage/errors.ts";
import { diagnose } from "./diagnosis.ts";
import { applicationPage, applicationsPage, statusOf } from "./pages/applications.ts";
import { SCRIPT, STYLE } from "./pages/frame.ts";
import { jobPage } from "./pages/job.ts";
import type { JobRecord, Run } from "./run.ts";

const MOST_PORTS = 100;
const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};

/** Serves at `port`, or at the next free one. */
export function serveUi(
  runs: () => readonly Run[],
  port: number,
  signal?: AbortSignal,
): Deno.HttpServer & { url: string } {
  const onError = (error: unknown) => reply(messageOf(error), "text/plain", 500);
  for (let tried = port;; tried++) {
    try {
      const server = Deno.serve(
        { hostname: "127.0.0.1", port: tried, signal, onListen() {}, onError },
        (request) => answer(request, runs),
      );
      return Object.assign(server, { url: `http://127.0.0.1:${server.addr.port}/` });
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse) || tried >= Math.min(65_535, port + MOST_PORTS)) throw error;
    }
  }
}

async function answer(request: Request, runs: () => readonly Run[]): Promise<Response> {
  if (!/^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i.test(request.headers.get("host") ?? "")) {
    return reply("The web UI answers only at localhost", "text/plain", 403);
  }
  if (request.method !== "GET" && request.method !== "HEAD") return reply("The web UI is read-only", "text/plain", 405);
  const { pathname, searchParams } = new URL(request.url);
  if (pathname === "/style.css") return reply(STYLE, "text/css");
  if (pathname === "/live.js") return reply(SCRIPT, "text/javascript");
  const [found, api, id, number] =
    /^(\/api)?(?:\/|\/applications(?:\/([^/]+)(?:\/jobs\/(\d+))?)?\/?)$/.exec(pathname) ?? [];
  const all = runs();
  const run = all.find(({ header }) => encodeURIComponent(header.id) === id);
  const job = run?.jobs.get(Number(number));
  if (!found || id && !run || number && !job) return reply("There is no such page", "text/plain", 404);
  if (api) {
    return reply(
      JSON.stringify(job ? jobData(run!, job) : run ? runData(run) : all.map(summaryOf)),
      "application/json",
    );
  }
  const page = job
    ? await jobPage(run!, job)
    : run
    ? applicationPage(run, Number(searchParams.get("before") ?? Infinity))
    : applicationsPage(all);
  return reply(page.text, "text/html");
}

function summaryOf({ header, status, now, metrics }: Run): object {
  return { ...header, status, duration: now - header.start, metrics };
}

function runData(run: Run): object {
  const jobs = Array.from(
    run.jobs.values(),
    (job) => ({ ...job, status: statusOf(job, run), stages: job.stages.length }),
  );
  return {
    ...summaryOf(run),
    jobs,
    workers: [...run.workers.values()],
    caches: [...run.caches.values()].filter(({ partitions }) => partitions),
  };
}

function jobData(run: Run, job: JobRecord): object {
  return {
    ...job,
    status: statusOf(job, run),
    stages: job.stages.map((stage) => ({ ...stage, ...diagnose(stage, run) })),
  };
}

function reply(body: string, type: string, status = 200): Response {
  return new Response(body, { status, headers: { ...HEADERS, "content-type": `${type}; charset=utf-8` } });
}
