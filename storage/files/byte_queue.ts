/**
 * Bytes that are added at one end and taken from the other: where a reader keeps a piece until the rest has come.
 *
 * @module
 */
export class ByteQueue {
  #buffer = new Uint8Array(1024);
  #view = new DataView(this.#buffer.buffer);
  #start = 0;
  #end = 0;

  get length(): number {
    return this.#end - this.#start;
  }

  /** What it holds. Valid until more is added. */
  get bytes(): Uint8Array<ArrayBuffer> {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  append(bytes: Uint8Array): void {
    const at = this.#extend(bytes.length);
    this.#buffer.set(bytes, at);
  }

  appendByte(byte: number): void {
    const at = this.#extend(1);
    this.#buffer[at] = byte;
  }

  /** Adds four bytes, the highest first. */
  appendInt32(value: number): void {
    const at = this.#extend(4);
    this.#view.setInt32(at, value);
  }

  /** Removes the first `count` bytes, and gives them. They are valid until more is added. */
  take(count: number = this.length): Uint8Array<ArrayBuffer> {
    return this.#buffer.subarray(this.#start, this.#start += count);
  }

  /** Adds `count` bytes to be filled in, and gives their place in the buffer. */
  #extend(count: number): number {
    if (this.#end + count > this.#buffer.length) {
      this.#buffer.copyWithin(0, this.#start, this.#end);
      [this.#start, this.#end] = [0, this.length];
      // Room is left for a quarter more, so that moving stays rare. Transferring frees the old buffer at once.
      if (1.25 * (this.#end + count) > this.#buffer.length) {
        this.#buffer = new Uint8Array(this.#buffer.buffer.transfer(Math.ceil(1.5 * (this.#end + count))));
        this.#view = new DataView(this.#buffer.buffer);
      }
    }
    return (this.#end += count) - count;
  }
}
