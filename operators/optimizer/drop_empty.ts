/**
 * Drops the inputs of a union that can have no row, such as those that a filter on a constant label rules out.
 *
 * @module
 */
import { type Plan, withInputs } from "../logical_plan/plan.ts";

export function dropEmptyInputs(plan: Plan): Plan {
  const node = withInputs(plan, plan.inputs.map(dropEmptyInputs));
  if (node.kind !== "union") return node;
  const inputs = node.inputs.filter((input) => !isEmpty(input));
  return { ...node, inputs: inputs.length > 0 ? inputs : node.inputs.slice(0, 1) };
}

function isEmpty(plan: Plan): boolean {
  const [left, right] = plan.inputs;
  switch (plan.kind) {
    case "scan":
      return false;
    case "filter":
      return plan.condition.kind === "literal" && plan.condition.value !== true || isEmpty(left);
    case "aggregate":
      return plan.keys.length > 0 && isEmpty(left);
    case "union":
      return plan.inputs.every(isEmpty);
    case "join":
      if (plan.type === "full") return isEmpty(left) && isEmpty(right);
      return plan.type !== "right" && isEmpty(left) || ["inner", "right", "semi"].includes(plan.type) && isEmpty(right);
    default:
      return isEmpty(left);
  }
}
