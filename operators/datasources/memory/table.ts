/**
 * A table that exists already, as the source of another query.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import type { Field } from "../../../storage/columns/types.ts";
import { computeColumns } from "../../physical_plan/narrow.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import type { Source } from "../../logical_plan/plan.ts";

export function tableSource(name: string, fields: readonly Field[], rows: number, parent: Table): Source {
  return {
    name,
    fields,
    rows,
    open: ({ columns }) => table({ name, parents: [parent], compute: partial(computeColumns, columns) }),
  };
}
