/**
 * Functions about the query itself: its types, its assertions, and who runs it on what.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { VERSION } from "../../session/version.ts";
import { call, literal } from "../expr.ts";
import { aliased, type Family, macro, scalar } from "./definition.ts";

const constant = (read: () => string) => macro([], () => literal(read(), T.STRING));

export const MISCELLANY: Family = {
  typeof: macro(["any"], ({ type }) => literal(T.typeName(type), T.STRING)),
  raise_error: {
    ...scalar(["string"], "void", (message) => {
      throw new MolinoError(message ?? "Cannot go on: the query raised an error, with no message");
    }),
    seesNulls: true,
  },
  assert_true: macro(
    ["boolean", "string?"],
    (condition, message = literal("Cannot go on: an assertion is false", T.STRING)) =>
      call("case", [condition, literal(null, T.VOID), call("raise_error", [message], T.VOID)], T.VOID),
  ),
  version: constant(() => VERSION),
  current_catalog: constant(() => "spark_catalog"),
  ...aliased("current_database current_schema", constant(() => "default")),
  ...aliased("current_user session_user user", constant(() => process.getBuiltinModule("node:os").userInfo().username)),
};
