/**
 * Files that are not cut at lines: each as one row, or as records of a fixed length.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Layout, Partition } from "../../runtime/graph/dataset.ts";
import { type Batches, transform } from "../../storage/batches.ts";
import { checkCount, MolinoError } from "../../storage/errors.ts";
import { ByteQueue } from "../../storage/files/byte_queue.ts";
import { decodeText, toUtf8 } from "../../storage/files/encoding.ts";
import { type InputFile, listFiles, type Location, readChunks, readRange } from "../../storage/files/input.ts";
import { readContent } from "../../storage/files/content.ts";
import type { FileSplit } from "../../storage/files/splits.ts";
import { formatSize, KB, MB } from "../../storage/sizes.ts";
import type { Session } from "../session/session.ts";
import { countInput, planFiles } from "./files.ts";
import { Rows } from "./rows.ts";
import { batchesOf } from "./sinks.ts";
import { lineOptions, type TextOptions, textSettings } from "./text_file.ts";

const PARTITION_BYTES = 32 * MB;
/** What opening a file costs, in bytes read. */
const OPEN_BYTES = 16 * KB;
/** V8's strings end a little past this. */
const LARGEST_FILE = 500 * MB;

/** Pairs of a file's path and its text. */
export function wholeTextRows(session: Session, path: Location, minPartitions: number, options?: TextOptions) {
  const compute = partial(readTexts, textSettings(session, options));
  return new Rows({ name: "wholeTextFiles", compute, plan: () => planWhole(session, path, minPartitions) });
}

/** Pairs of a file's path and its bytes, as they are stored. */
export function binaryFileRows(session: Session, path: Location, minPartitions: number): Rows<[string, Uint8Array]> {
  return new Rows({ name: "binaryFiles", compute: readBytes, plan: () => planWhole(session, path, minPartitions) });
}

export function binaryRecordRows(session: Session, path: Location, recordLength: number): Rows<Uint8Array> {
  const compute = partial(readFixed, checkCount("the length of a record", recordLength));
  return new Rows({
    name: "binaryRecords",
    compute,
    plan: () => planFiles(session, path, { isSplittable: () => true }),
  });
}

/** Neighbouring files share a partition, so that many small ones do not make as many tasks. */
async function planWhole({ engine }: Session, path: Location, minPartitions: number): Promise<Layout> {
  const files = await listFiles(path, { runFolder: engine.folder });
  const total = files.reduce((sum, { size }) => sum + size + OPEN_BYTES, 0);
  const count = Math.max(minPartitions, Math.min(8, Math.ceil(total / MB)), Math.ceil(total / PARTITION_BYTES));
  let passed = 0;
  const groupOf = ({ size }: InputFile, index: number) =>
    count >= files.length
      ? index
      : Math.floor(((passed += size + OPEN_BYTES) - (size + OPEN_BYTES) / 2) / total * count);
  const groups = [...Map.groupBy(files, groupOf).values()];
  return { count: groups.length, splitOf: (index) => groups[index] };
}

async function* readTexts(
  text: ReturnType<typeof textSettings>,
  { split, task }: Partition<unknown, InputFile[]>,
): AsyncGenerator<[string, string][]> {
  const options = lineOptions(text, task);
  for (const file of split) {
    const content = new ByteQueue();
    for await (const chunk of toUtf8(readContent(file, options.warn), file.path, options)) {
      checkSize(file, content.length + chunk.length, task);
      content.append(chunk);
    }
    noteRead(file, content.length, task);
    yield [[file.path, decodeText(content.take(), file.path, options.warn)]];
  }
}

async function* readBytes({ split, task }: Partition<unknown, InputFile[]>): AsyncGenerator<[string, Uint8Array][]> {
  for (const file of split) {
    checkSize(file, file.size, task);
    noteRead(file, file.size, task);
    yield [[file.path, await readRange(file, 0, file.size)]];
  }
}

/** A split has the records that begin in it. */
function readFixed(length: number, { split, task }: Partition<unknown, FileSplit>): Batches<Uint8Array[]> {
  const { file } = split;
  task.input = file.path;
  if (file.size % length !== 0) {
    throw new MolinoError(
      `Cannot read "${file.path}": its ${file.size} bytes are not whole records of ${length}. Check the length`,
    );
  }
  const [first, input] = [Math.ceil(split.start / length), new ByteQueue()];
  let left = Math.ceil(split.end / length) - first;
  task.counters.inputBytes += left * length;
  function* records(): Generator<Uint8Array> {
    for (; left > 0 && input.length >= length; left--) yield input.take(length).slice();
  }
  const batches = transform(readChunks(file, first * length), {
    push(chunk) {
      input.append(chunk);
      return batchesOf(records());
    },
    get done() {
      return left === 0;
    },
  });
  return countInput(batches, task);
}

function checkSize(file: InputFile, size: number, task: Task): void {
  task.checkCancelled();
  const limit = Math.min(LARGEST_FILE, task.largestValue);
  if (size <= limit) return;
  throw new MolinoError(
    `Cannot hold "${file.path}" as one row: it has more than ${formatSize(limit)}. ` +
      `Read it in pieces, with textFile or binaryRecords${limit < LARGEST_FILE ? ", or raise --memory" : ""}`,
  );
}

function noteRead(file: InputFile, size: number, task: Task): void {
  task.input = file.path;
  task.counters.inputBytes += size;
  task.counters.inputRecords++;
}

portable(import.meta.url, { readTexts, readBytes, readFixed });
