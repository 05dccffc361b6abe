/**
 * The methods of an RDD of `[key, value]` pairs that run a job.
 *
 * @module
 */
import { saveHadoop } from "../../rdd/hadoop_formats.ts";
import { stepRows } from "../../rdd/narrow.ts";
import { checkedKeyOf } from "../../rdd/repartition.ts";
import type { Pair } from "../../rdd/rows.ts";
import { saveSequence, type SequenceFileOptions } from "../../rdd/sequence_file.ts";
import { collectAsMap, countByValue, lookup, reduceToMap } from "../../rdd/to_map.ts";
import { RddNumbers } from "./numbers.ts";

/** An RDD of pairs. */
export type Keyed<K, V> = RddPairActions<Pair<K, V>>;

/** The actions by key. */
export abstract class RddPairActions<T> extends RddNumbers<T> {
  /** The last value of each key. */
  collectAsMap<K, V>(this: Keyed<K, V>): Promise<Map<K, V>> {
    return collectAsMap(this.session.engine, this.rows);
  }

  /** How many pairs each key has. */
  countByKey<K, V>(this: Keyed<K, V>): Promise<Map<K, number>> {
    return countByValue(this.session.engine, "countByKey", stepRows<K>(this.rows, "map", checkedKeyOf, "countByKey"));
  }

  /** Like `reduceByKey`, with the result on the driver. */
  reduceByKeyLocally<K, V>(this: Keyed<K, V>, func: (a: V, b: V) => NoInfer<V>): Promise<Map<K, V>> {
    return reduceToMap(this.session.engine, "reduceByKeyLocally", this.rows, func);
  }

  /** The values of one key. After `partitionBy`, or an operator by key, it computes one partition only. */
  lookup<K, V>(this: Keyed<K, V>, key: NoInfer<K>): Promise<V[]> {
    return lookup(this.session.engine, this.rows, key);
  }

  /**
   * Writes a folder of Hadoop's SequenceFiles, all at once or not at all. The second argument is a codec, or options.
   */
  saveAsSequenceFile<K, V>(
    this: Keyed<K, V>,
    path: string | URL,
    options?: string | SequenceFileOptions | null,
  ): Promise<void> {
    return saveSequence(
      this.session,
      this.rows,
      path,
      typeof options === "string" ? { codec: options } : options ?? {},
    );
  }

  /** Writes as Hadoop's `TextOutputFormat` or `SequenceFileOutputFormat` does, to `part-00000` and so on. */
  saveAsHadoopFile<K, V>(
    this: Keyed<K, V>,
    path: string | URL,
    outputFormatClass: string,
    keyClass?: string | null,
    valueClass?: string | null,
  ): Promise<void> {
    return saveHadoop(this.session, this.rows, path, outputFormatClass, { keyClass, valueClass }, "part");
  }

  /** Like `saveAsHadoopFile`, to `part-r-00000` and so on. */
  saveAsNewAPIHadoopFile<K, V>(
    this: Keyed<K, V>,
    path: string | URL,
    outputFormatClass: string,
    keyClass?: string | null,
    valueClass?: string | null,
  ): Promise<void> {
    return saveHadoop(this.session, this.rows, path, outputFormatClass, { keyClass, valueClass }, "part-r");
  }
}
