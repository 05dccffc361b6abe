/**
 * A node of the physical plan: a table, and what is known of how its rows lie. The planner reads that, so that it
 * neither shuffles nor sorts what is in place already.
 *
 * @module
 */
import type { KeyColumn } from "../../storage/sort/key_parts.ts";
import type { Table } from "./table.ts";

export type { KeyColumn };

export interface PhysicalPlan {
  readonly table: Table;
  /** Rows that agree in the columns at these places are in one partition. With no place, all rows are. */
  readonly partitioning?: readonly number[];
  /** The rows of each partition are in this order. */
  readonly ordering?: readonly KeyColumn[];
  /** The partitions follow each other in that order too. */
  readonly isOrderTotal?: boolean;
}

/** Whether rows that agree in the columns at `places` are in one partition. */
export function isPartitionedBy({ partitioning }: PhysicalPlan, places: readonly number[]): boolean {
  return partitioning !== undefined && partitioning.every((place) => places.includes(place));
}

/** Whether each partition is in the order of `keys`. */
export function isOrderedBy({ ordering = [] }: PhysicalPlan, keys: readonly KeyColumn[]): boolean {
  return keys.every(({ place, descending, nullsFirst }, i) =>
    ordering[i]?.place === place && ordering[i].descending === descending && ordering[i].nullsFirst === nullsFirst
  );
}

/**
 * The node of a table that keeps the rows of `input` where they are and in their order. `sources` has, for each of its
 * columns, the input's column that it is, or -1.
 */
export function preserving(input: PhysicalPlan, table: Table, sources: readonly number[]): PhysicalPlan {
  const partitioning = input.partitioning?.map((place) => sources.indexOf(place));
  const ordering = input.ordering?.map((key) => ({ ...key, place: sources.indexOf(key.place) }));
  const firstLost = ordering?.findIndex(({ place }) => place < 0) ?? -1;
  return {
    table,
    partitioning: partitioning?.includes(-1) ? undefined : partitioning,
    ordering: firstLost < 0 ? ordering : ordering!.slice(0, firstLost),
    isOrderTotal: input.isOrderTotal,
  };
}
