/**
 * A connection to the Java bridge, on loopback. A message is a row of fields, each its length and then its bytes.
 *
 * Invariant: nothing is read as a message from a peer that has not first sent the secret.
 *
 * @module
 */
import { timingSafeEqual } from "node:crypto";
import { KB } from "../../storage/sizes.ts";

/** What is not bytes goes as text. */
export type Field = Uint8Array | string | number;

const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];

export function encodeFields(fields: readonly Field[]): Uint8Array<ArrayBuffer> {
  const parts = fields.map((field) => field instanceof Uint8Array ? field : encoder.encode(String(field)));
  const bytes = new Uint8Array(parts.reduce((sum, { length }) => sum + 4 + length, 0));
  const view = new DataView(bytes.buffer);
  let at = 0;
  for (const part of parts) {
    view.setInt32(at, part.length);
    bytes.set(part, at + 4);
    at += 4 + part.length;
  }
  return bytes;
}

/** A message as it goes over a connection: its length first. */
export function framed(fields: readonly Field[]): Uint8Array<ArrayBuffer> {
  return encodeFields([encodeFields(fields)]);
}

/** The fields of a count and so many items. */
export function listOf<T>(items: readonly T[], fieldsOf: (item: T) => Field | Field[]): Field[] {
  return [items.length, ...items.flatMap(fieldsOf)];
}

/** Gives the fields of a message in turn. */
export class Message {
  #rest: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#rest = bytes;
  }

  get hasMore(): boolean {
    return this.#rest.length > 0;
  }

  bytes(): Uint8Array {
    const rest = this.#rest;
    const end = 4 + new DataView(rest.buffer, rest.byteOffset).getInt32(0);
    this.#rest = rest.subarray(end);
    return rest.subarray(4, end);
  }

  text(): string {
    return decoder.decode(this.bytes());
  }

  number(): number {
    return Number(this.text());
  }
}

type Source = Pick<Deno.Conn, "read">;

/** Reads messages from a connection or a pipe. */
export class Reader {
  readonly #source: Source;
  readonly #buffer = new Uint8Array(16 * KB);
  #ahead = this.#buffer.subarray(0, 0);

  constructor(source: Source) {
    this.#source = source;
  }

  /** The next message, or nothing once the other end has gone. */
  async next(): Promise<Message | undefined> {
    const length = await this.take(4);
    const bytes = length && await this.take(new DataView(length.buffer).getInt32(0));
    return bytes && new Message(bytes);
  }

  async take(count: number): Promise<Uint8Array | undefined> {
    const bytes = new Uint8Array(count);
    for (let done = 0; done < count;) {
      const isLong = this.#ahead.length === 0 && count - done >= this.#buffer.length;
      if (this.#ahead.length === 0) {
        const read = await this.#source.read(isLong ? bytes.subarray(done) : this.#buffer).catch(() => null);
        if (read === null) return undefined;
        if (isLong) done += read;
        else this.#ahead = this.#buffer.subarray(0, read);
      }
      const part = this.#ahead.subarray(0, count - done);
      bytes.set(part, done);
      done += part.length;
      this.#ahead = this.#ahead.subarray(part.length);
    }
    return bytes;
  }
}

export class Link extends Reader {
  readonly connection: Deno.TcpConn;
  #sending: Promise<void> = Promise.resolve();

  constructor(connection: Deno.TcpConn) {
    super(connection);
    this.connection = connection;
  }

  /** Messages go in order. One for a peer that has gone is dropped, and the reader hears of the end. */
  send(fields: readonly Field[]): void {
    const bytes = framed(fields);
    this.#sending = this.#sending.then(async () => {
      for (let done = 0; done < bytes.length;) done += await this.connection.write(bytes.subarray(done));
    }).catch(() => {});
  }
}

/** Listens at a free port, and calls `onLink` for each peer that knows the secret. */
export function listen(secret: Uint8Array, onLink: (link: Link) => void): Deno.TcpListener {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  async function greet(connection: Deno.TcpConn): Promise<void> {
    const link = new Link(connection);
    connection.unref();
    const said = await link.take(secret.length);
    if (!said || !timingSafeEqual(said, secret)) return connection.close();
    connection.setNoDelay(true);
    onLink(link);
  }
  listener.unref();
  (async () => {
    for await (const connection of listener) greet(connection);
  })();
  return listener;
}
