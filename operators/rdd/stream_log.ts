/**
 * Makes a source that can be read once into one that can be read again, on the driver.
 *
 * Invariant: a frame is on disk before anyone gets it, so each number gives the same frame, or the same end, each time.
 *
 * @module
 */
import { join } from "node:path";
import { crc32 } from "node:zlib";
import type { Frame } from "../../storage/batches.ts";
import { explainIoError, messageOf, MolinoError } from "../../storage/errors.ts";
import { readFully, writeFully } from "../../storage/files/io.ts";

export class StreamLog implements Disposable {
  readonly #source: AsyncIterator<Frame>;
  readonly #path: string;
  readonly #entries: { offset: number; length: number; checksum: number }[] = [];
  #file?: Deno.FsFile;
  #size = 0;
  #pulling?: Promise<void>;
  #isOver = false;

  constructor(source: AsyncIterator<Frame>, folder: string) {
    this.#source = source;
    this.#path = join(folder, `stream-${crypto.randomUUID()}`);
  }

  /** The frame with this number, pulled if it is new, or nothing past the last. */
  async frame(number: number): Promise<Frame | undefined> {
    // A pull that failed stays in place, and fails all who get as far.
    while (number >= this.#entries.length && !this.#isOver) await (this.#pulling ??= this.#pull());
    if (number >= this.#entries.length) return undefined;
    const { offset, length, checksum } = this.#entries[number];
    const frame = new Uint8Array(length);
    this.#file!.seekSync(offset, Deno.SeekMode.Start);
    if (readFully(this.#file!, frame) === length && crc32(frame) === checksum) return frame;
    throw new MolinoError(`Cannot replay a stream: "${this.#path}" was changed. Choose another --spill-dir`);
  }

  [Symbol.dispose](): void {
    this.#isOver = true;
    this.#file?.close();
  }

  async #pull(): Promise<void> {
    const { done, value } = await this.#source.next().catch((cause) => {
      throw new MolinoError(`Cannot read the stream: ${messageOf(cause)}`, { cause });
    });
    if ((this.#isOver ||= done === true)) return;
    try {
      this.#file ??= Deno.openSync(this.#path, { read: true, write: true, createNew: true });
      this.#file.seekSync(this.#size, Deno.SeekMode.Start);
      writeFully(this.#file, value);
    } catch (error) {
      throw explainIoError(error, `log a stream to "${this.#path}"`);
    }
    this.#entries.push({ offset: this.#size, length: value.length, checksum: crc32(value) });
    this.#size += value.length;
    this.#pulling = undefined;
  }
}
