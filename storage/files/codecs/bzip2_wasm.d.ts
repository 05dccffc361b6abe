/** The part of the package `bzip2-wasm` that is used. It has no types of its own. */
export default class Library {
  init(): Promise<void>;
  compress(bytes: Uint8Array, level: number, room: number): Uint8Array;
  decompress(bytes: Uint8Array, room: number): Uint8Array;
}
