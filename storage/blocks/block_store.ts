/**
 * The spill manager: the one place that writes, reads and removes blocks, in memory and on disk.
 *
 * Invariant: a frame is given back only if its length and checksum are those recorded when it was written, and those
 * are kept apart from the bytes. Damage is a {@linkcode LostBlockError}, never fewer or other rows.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import process from "node:process";
import type { Frame } from "../batches.ts";
import { isDiskFull, messageOf, missingFlag, MolinoError } from "../errors.ts";
import { readFully, removeQuietly, writeFully } from "../files/io.ts";
import { KB } from "../sizes.ts";
import type { Arena, Tail } from "./arena.ts";
import { type Block, LostBlockError, type Segment } from "./block.ts";

/** Frames are written together until they are this large. */
const WRITE_BYTES = 32 * KB;

/** Where a block may go. */
export interface Placement {
  /** Use the arena while it has room. */
  readonly memory: boolean;
  /** The folder of its file, if not the run's own. */
  readonly folder?: string;
}

export class BlockStore {
  readonly #arena: Arena;
  readonly #folder: string;
  #written = 0;

  /** Every thread has a store of its own, over the same arena and folder. */
  constructor(arena: Arena, folder: string) {
    this.#arena = arena;
    this.#folder = folder;
  }

  /** Starts a block. `owner` is the attempt that writes it. */
  write(owner: number, { memory, folder = this.#folder }: Placement): BlockWriter {
    return new BlockWriter(`${owner}-${this.#written++}`, folder, this.#arena, memory ? this.#arena.open(owner) : null);
  }

  /** The frames of a segment. Each is valid until the next is pulled. */
  *read({ id, file, extents }: Segment): Generator<Frame> {
    let buffer = new Uint8Array(0);
    let handle: Deno.FsFile | undefined;
    try {
      for (let i = 0; i < extents.length; i += 3) {
        const [address, length, checksum] = [extents[i], extents[i + 1], extents[i + 2]];
        if (buffer.length < length) buffer = new Uint8Array(Math.ceil(length * 1.125));
        const frame = buffer.subarray(0, length);
        if (address >= 0) {
          this.#arena.read(address, frame);
        } else {
          handle ??= openBlockFile(id, file!.path);
          handle.seekSync(-1 - address, Deno.SeekMode.Start);
          if (readFully(handle, frame) < length) throw new LostBlockError(id, `"${file!.path}" is cut short`);
        }
        if (crc32(frame) !== checksum) {
          throw new LostBlockError(id, address < 0 ? `"${file!.path}" was altered` : "a block left memory");
        }
        yield frame;
      }
    } finally {
      handle?.close();
    }
  }

  remove({ pages, file }: Pick<Block, "pages" | "file">): void {
    this.#arena.release(pages);
    if (file) removeQuietly(file.path);
  }

  /** Removes whatever an attempt left when its thread died. */
  removeOwnedBy(owner: number): void {
    this.#arena.release(this.#arena.pagesOf(owner));
    try {
      for (const { name } of Deno.readDirSync(this.#folder)) {
        if (name.startsWith(`${owner}-`)) removeQuietly(`${this.#folder}/${name}`);
      }
    } catch { /* With no folder, or no right to read it, nothing was spilled. */ }
  }
}

/** Appends frames to one block. Disposing of it before {@linkcode BlockWriter.finish} removes what it wrote. */
export class BlockWriter implements Disposable {
  readonly #id: string;
  readonly #folder: string;
  readonly #arena: Arena;
  readonly #buckets: number[][] = [];
  readonly #pages: number[] = [];
  /** Null once the block continues on disk. */
  #tail: Tail | null;
  #file?: Deno.FsFile;
  #fileBytes = 0;
  /** Small frames on their way to the file. */
  #waiting: Uint8Array[] = [];
  #waitingBytes = 0;
  #bytes = 0;
  #closed = false;

  constructor(id: string, folder: string, arena: Arena, tail: Tail | null) {
    this.#id = id;
    this.#folder = folder;
    this.#arena = arena;
    this.#tail = tail;
  }

  get #path(): string {
    return `${this.#folder}/${this.#id}.spill`;
  }

  /** The frame must not change afterwards. */
  append(frame: Uint8Array, bucket = 0): void {
    const address = (this.#tail && this.#arena.append(this.#tail, frame, this.#pages)) ?? this.#spill(frame);
    (this.#buckets[bucket] ??= []).push(address, frame.length, crc32(frame));
    this.#bytes += frame.length;
  }

  finish(): Block {
    this.#flush();
    this.#closed = true;
    this.#file?.close();
    const starts = new Uint32Array(this.#buckets.length + 1);
    for (let i = 0; i < this.#buckets.length; i++) starts[i + 1] = starts[i] + (this.#buckets[i]?.length ?? 0);
    return {
      id: this.#id,
      pages: this.#pages,
      file: this.#file && { path: this.#path, bytes: this.#fileBytes },
      bytes: this.#bytes,
      extents: Float64Array.from(this.#buckets.flat()),
      starts,
    };
  }

  [Symbol.dispose](): void {
    if (this.#closed) return;
    this.#waiting = [];
    const { pages, file } = this.finish();
    this.#arena.release(pages);
    if (file) removeQuietly(file.path);
  }

  #spill(frame: Uint8Array): number {
    this.#tail = null;
    this.#waiting.push(frame);
    if ((this.#waitingBytes += frame.length) >= WRITE_BYTES) this.#flush();
    return -1 - (this.#fileBytes += frame.length) + frame.length;
  }

  #flush(): void {
    const frames = this.#waiting.splice(0);
    this.#waitingBytes = 0;
    if (frames.length === 0) return;
    try {
      this.#file ??= Deno.openSync(this.#path, { write: true, createNew: true, mode: 0o600 });
      writeFully(this.#file, frames.length > 1 ? Buffer.concat(frames) : frames[0]);
    } catch (error) {
      const flag = missingFlag(error);
      const reason = flag
        ? `Deno has no permission to. Run again with ${flag}, or with more --memory`
        : `${isDiskFull(error) ? "the disk is full" : messageOf(error)}. Choose a folder with room by --spill-dir`;
      throw new MolinoError(`Cannot spill to "${this.#folder}": ${reason}`, { cause: error });
    }
  }
}

let zlib: typeof import("node:zlib") | undefined;

/** The driver only removes blocks, and loading zlib would cost it 15 ms. */
function crc32(bytes: Uint8Array): number {
  return (zlib ??= process.getBuiltinModule("node:zlib")).crc32(bytes);
}

function openBlockFile(id: string, path: string): Deno.FsFile {
  try {
    return Deno.openSync(path);
  } catch (error) {
    throw error instanceof Deno.errors.NotFound ? new LostBlockError(id, `"${path}" is missing`) : error;
  }
}
