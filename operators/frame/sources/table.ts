/**
 * A table that exists already, as the source of another query.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import type { Field } from "../../../storage/columns/types.ts";
import { computeColumns } from "../exec/narrow.ts";
import { type Table, table } from "../exec/table.ts";
import type { Source } from "../plan/plan.ts";

export function tableSource(name: string, fields: readonly Field[], rows: number, parent: Table): Source {
  return {
    name,
    fields,
    rows,
    open: ({ columns }) => table({ name, parents: [parent], compute: partial(computeColumns, columns) }),
  };
}
