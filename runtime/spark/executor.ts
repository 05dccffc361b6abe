/**
 * The Deno process beside a Spark executor: the same threads and actors as on one machine, with Spark's tasks in the
 * scheduler's place. Its own thread computes nothing, so it always notices a cancellation or the executor's death.
 *
 * @module
 */
import { hostname } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { bytesOf, segmentOf } from "../../storage/blocks/block.ts";
import { writeFully } from "../../storage/files/io.ts";
import { type ActorHandle, type Assignment, CREDITS, type Failure, type Outcome } from "../backend.ts";
import type { Bundle, Node } from "../closures/bundle.ts";
import { Events } from "../events.ts";
import { executorBudget } from "../memory/budget.ts";
import { ThreadPool } from "../threads/thread_pool.ts";
import { Correspondent } from "./correspondent.ts";
import { segmentsOf, tableOf } from "./frame_table.ts";
import { type Link, listen, type Message, Reader } from "./link.ts";
import {
  deserialize,
  HADOOP_FOLDER,
  type PartitionRecipe,
  REPORTED,
  type SharedValue,
  SHIPPED,
  type StageProgram,
} from "./protocol.ts";

/** Where this module is, wherever Molino was installed. */
export const EXECUTOR_URL: string = import.meta.url;

const KEPT_VALUES = 8;
const UNSEEN_PATH = /^(Cannot (?:read|write) "\/.*"): (?:there is no such file|it changed after the job listed it)/;

/** Serves the executor that started this process, until that ends. */
export async function serve(): Promise<void> {
  const parent = new Reader(Deno.stdin);
  const invitation = (await parent.next())!;
  const secret = invitation.bytes();
  const executor = new Executor(invitation.text(), invitation.number(), invitation.number());
  const port = new DataView(new ArrayBuffer(4));
  port.setInt32(0, listen(secret, (link) => executor.run(link)).addr.port);
  writeFully(Deno.stdout, new Uint8Array(port.buffer));
  await parent.next();
  Deno.exit(0);
}

class Executor {
  readonly #folder: string;
  readonly #base: string;
  readonly #events = new Events();
  readonly #pool: ThreadPool;
  /** Large shared values by their ids, the least recently used first. */
  readonly #values = new Map<number, SharedArrayBuffer>();
  #vacancy = Promise.withResolvers<void>();
  #assignments = 0;

  constructor(folder: string, memory: number, cores: number) {
    this.#folder = folder;
    this.#base = `${pathToFileURL(folder)}/`;
    this.#pool = new ThreadPool(executorBudget(memory, cores), folder, this.#events);
  }

  /** Computes the partition that a task asks for. The task hangs up when it has the outcome, or to cancel. */
  async run(link: Link): Promise<void> {
    using _ = link.connection;
    const request = await link.next();
    if (!request) return;
    const attempt = request.number();
    const program = deserialize<StageProgram>(request.bytes());
    const assignment = this.#assignmentOf(program, attempt, request);
    const bundle = await this.#unpack(program, link);
    if (!bundle) return;
    this.#adopt(program.variables);

    let actor: ActorHandle | undefined;
    const driver = new Correspondent(link, CREDITS, () => actor!.credit());
    const partition = assignment.partitionId;
    driver.report({ type: "start", definition: program.definition, partition, attempt });
    using _warnings = this.#events.listen((event) => event.type === "warning" && driver.report(event));
    // A cancelled actor may still hold the thread that Spark takes to be free.
    while (!this.#pool.hasRoom) await this.#vacancy.promise;
    const ended = new Promise<Outcome>((onEnd) => {
      actor = this.#pool.launch(assignment, bundle, {
        onFrame: (frame) => driver.send(frame),
        onQuestion: (dataset, request) => driver.ask(dataset, request),
        onEnd,
      });
    });
    if (!await Promise.race([ended, driver.hungUp])) actor!.cancel();
    const { block, failure, ...rest } = await ended;
    this.#vacancy.resolve();
    this.#vacancy = Promise.withResolvers();

    const sizes = block &&
      Float64Array.from(block.starts.subarray(1), (_, bucket) => bytesOf(segmentOf(block, bucket)));
    const counters = rest.counters && { ...rest.counters };
    if (counters) counters.spilledBytes -= block?.file?.bytes ?? 0; // Its output only passes through that file.
    driver.finish({ type: "end", outcome: { ...rest, counters, failure: failure && this.#restate(failure) }, sizes });
    link.send(
      failure ? ["failed", REPORTED] : ["stored", block?.file?.path ?? "", block ? tableOf(block, partition) : ""],
    );
    await driver.hungUp;
    if (block) this.#pool.remove(block);
  }

  #assignmentOf({ stageId, kind }: StageProgram, attempt: number, request: Message): Assignment {
    const { partition, steps } = deserialize<PartitionRecipe>(request.bytes());
    const segments = segmentsOf(request.text(), request.bytes());
    let input = 0;
    return {
      id: ++this.#assignments,
      stageId,
      partitionId: partition,
      attemptNumber: attempt,
      kind,
      placement: { memory: false },
      memoryShare: 2 ** -attempt, // The attempt before may have filled a heap, on any executor.
      recipe: steps.map((step) => {
        const segment = step.blocks && segments.get(input++);
        return segment ? { ...step, blocks: { kind: step.blocks!.kind, segments: [segment] } } : step;
      }),
    };
  }

  /** The bundle with this machine's URLs and shared memory, unless the task hangs up first. */
  async #unpack({ bundle, shared }: StageProgram, link: Link): Promise<Bundle | undefined> {
    const here = (url: string) => url.replace(SHIPPED, () => this.#base);
    const nodes = bundle.nodes.map((node): Node => {
      if (node.kind === "import") return { ...node, address: { ...node.address, url: here(node.address.url) } };
      return node.kind === "function" && node.url ? { ...node, url: here(node.url) } : node;
    });
    for (const { node, content, view } of shared) {
      const buffer = await this.#bufferOf(content, link);
      if (!buffer) return undefined;
      const value = view ? new (Reflect.get(globalThis, view.type))(buffer, view.byteOffset, view.length) : buffer;
      nodes[node] = { kind: "binary", value };
    }
    return { ...bundle, nodes };
  }

  async #bufferOf(content: SharedValue["content"], link: Link): Promise<SharedArrayBuffer | undefined> {
    if (content instanceof Uint8Array) return sharedCopyOf(content);
    let buffer = this.#values.get(content.id);
    if (!buffer) {
      link.send(["value", content.place]);
      const reply = await link.next();
      if (!reply) return undefined;
      buffer = sharedCopyOf(reply.bytes());
    }
    this.#values.delete(content.id);
    this.#values.set(content.id, buffer);
    if (this.#values.size > KEPT_VALUES) this.#values.delete(this.#values.keys().next().value!);
    return buffer;
  }

  #adopt(variables: StageProgram["variables"]): void {
    for (const [name, value] of Object.entries(variables)) {
      Deno.env.set(name, name === "HADOOP_CONF_DIR" ? join(this.#folder, HADOOP_FOLDER) : value);
    }
  }

  /** A failure in terms that mean something on the driver's machine. */
  #restate(failure: Failure): Failure {
    const [, action] = UNSEEN_PATH.exec(failure.message) ?? [];
    const message = action
      ? `${action}: the executor on ${hostname()} does not see there what the driver saw. ` +
        "Use a shared store: HDFS, S3, HTTP, or a folder that every machine has mounted"
      : failure.message;
    return { ...failure, message, stack: failure.stack?.replaceAll(this.#base, SHIPPED) };
  }
}

function sharedCopyOf(bytes: Uint8Array): SharedArrayBuffer {
  const buffer = new SharedArrayBuffer(bytes.length);
  new Uint8Array(buffer).set(bytes);
  return buffer;
}
