/**
 * Reads parts of one file in any order. A local file stays open, so that a read costs little more than its bytes.
 *
 * @module
 */
import { LocalFile } from "../stores/file.ts";
import { schemeOf } from "../stores/paths.ts";
import { type InputFile, readRange } from "./input.ts";

export class RangeReader implements Disposable {
  readonly #local?: LocalFile;

  /** `onBytes` hears how many bytes each read took. */
  constructor(readonly file: InputFile, readonly onBytes: (count: number) => void) {
    if (!schemeOf(file.address ?? file.path)) this.#local = new LocalFile(file);
  }

  get isLocal(): boolean {
    return this.#local !== undefined;
  }

  /** The bytes `[start, end)`, as far as the file goes, in an array that is the caller's to keep. */
  async read(start: number, end: number): Promise<Uint8Array> {
    if (this.#local) {
      const bytes = new Uint8Array(Math.max(0, Math.min(end, this.file.size) - start));
      this.readInto(bytes, start);
      return bytes;
    }
    const bytes = await readRange(this.file, start, end);
    this.onBytes(bytes.length);
    return bytes;
  }

  /** Fills `target` from a local file. */
  readInto(target: Uint8Array, position: number): void {
    this.#local!.readAt(target, position);
    this.onBytes(target.length);
  }

  /** Fails if the file is no longer the version that was listed. Call it before passing on what was read. */
  checkUnchanged(): void {
    this.#local?.checkUnchanged();
  }

  [Symbol.dispose](): void {
    this.#local?.[Symbol.dispose]();
  }
}
