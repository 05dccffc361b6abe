/**
 * The way to a MongoDB collection, by the official driver.
 *
 * Invariant: no error that leaves here has the user, the password or the options of the address.
 *
 * @module
 */
import { type Collection, MongoClient, MongoError, MongoNetworkError } from "npm:mongodb@7.8.0";
import { MolinoError, UsageError } from "../../errors.ts";

export { Binary, BSON, Decimal128, Double, Int32, Long, MongoBulkWriteError, ObjectId } from "npm:mongodb@7.8.0";
export type { Collection, Document } from "npm:mongodb@7.8.0";

const PATIENCE_MS = 5000;

/** Plain data. Never show its `uri`. */
export interface Place {
  readonly uri: string;
  /** By default the one in the `uri`. */
  readonly database?: string;
  readonly collection: string;
}

/** Disposing of it closes its connections. */
export class Connection implements AsyncDisposable {
  readonly collection: Collection;
  /** The hosts, the database and the collection. */
  readonly shown: string;
  readonly #client: MongoClient;

  /** `verb` is what messages say cannot be done. */
  constructor({ uri, database, collection }: Place, readonly verb: "read" | "write") {
    try {
      const patience = /[?&]serverSelectionTimeoutMS=/i.test(uri) ? {} : { serverSelectionTimeoutMS: PATIENCE_MS };
      this.#client = new MongoClient(uri, { ...patience, useBigInt64: true, bsonRegExp: true });
    } catch {
      // The driver's own message may quote the address.
      throw new UsageError(
        `Cannot ${verb} MongoDB: the uri is not valid. Write it as mongodb://user:password@host:27017/, ` +
          "with any of :/?#[]@ in the password percent-encoded",
      );
    }
    if (!database && !/^[^/]+\/\/[^/]+\/[^?]/.test(uri)) {
      throw new UsageError(`Cannot ${verb} MongoDB: no database is named. Give the option database`);
    }
    this.collection = this.#client.db(database).collection(collection);
    const { srvHost, hosts } = this.#client.options;
    this.shown = `mongodb://${srvHost ?? hosts.join()}/${this.collection.namespace}`;
  }

  /** Does something with the collection, and restates the driver's failure. One of the network may be tried again. */
  async run<T>(work: (collection: Collection) => Promise<T>): Promise<T> {
    try {
      return await work(this.collection);
    } catch (error) {
      if (!(error instanceof MongoError)) throw error;
      const start = `Cannot ${this.verb} "${this.shown}"`;
      if (error instanceof MongoNetworkError) throw new Error(`${start}: the connection broke (${error.message})`);
      const reason = error.name === "MongoServerSelectionError"
        ? `no server answers (${error.message}). Check the uri, and that the server runs`
        : error.code === 13 || error.code === 18
        ? "the server denies access. Check the user, the password and authSource in the uri"
        : `the server says "${error.message}". Check the collection and the rows`;
      throw new MolinoError(`${start}: ${reason}`);
    }
  }

  exists(): Promise<boolean> {
    return this.run(({ db, collectionName: name }) => db.listCollections({ name }, { nameOnly: true }).hasNext());
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#client.close();
  }
}
