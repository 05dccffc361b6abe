/**
 * Finds the names that a function uses and does not declare.
 *
 * @module
 */
import { childrenOf, type Syntax } from "./syntax.ts";

export interface Use {
  assigned: boolean;
  /** The properties that are read from it by name; nothing if it is also used as a whole. */
  members?: Set<string>;
}

interface Scope {
  readonly names: Set<string>;
  readonly outer?: Scope;
  /** Where a `var` goes. */
  readonly isFunction: boolean;
}

/**
 * The free names of `root`, less those under a node that `isSkipped`. An arrow's `this`, `super` and `arguments` are
 * among them.
 */
export function freeNames(root: Syntax, isSkipped: (node: Syntax) => boolean = () => false): Map<string, Use> {
  const references: { name: string; scope: Scope; assigned: boolean; member?: string }[] = [];

  /** Walks a pattern. With `target` its names are declared there, and without it they are assigned. */
  function bind(pattern: Syntax | null, scope: Scope, target?: Scope): void {
    switch (pattern?.type) {
      case undefined:
        return;
      case "Identifier":
        return void (target?.names.add(pattern.name) ?? references.push({ name: pattern.name, scope, assigned: true }));
      case "ArrayPattern":
        return pattern.elements.forEach((element) => bind(element, scope, target));
      case "ObjectPattern":
        return pattern.properties.forEach((property) => bind(property, scope, target));
      case "Property":
        if (pattern.computed) visit(pattern.key, scope);
        return bind(pattern.value, scope, target);
      case "RestElement":
        return bind(pattern.argument, scope, target);
      case "AssignmentPattern":
        visit(pattern.right, scope);
        return bind(pattern.left, scope, target);
      default:
        return visit(pattern, scope);
    }
  }

  function visit(node: Syntax | null | undefined, scope: Scope): void {
    if (!node || isSkipped(node)) return;
    const refer = (name: string, member?: string) => void references.push({ name, scope, assigned: false, member });
    const visitChildren = (inner: Scope) => childrenOf(node).forEach((child) => visit(child, inner));
    switch (node.type) {
      case "Identifier":
        return refer(node.name);
      case "ThisExpression":
        return refer("this");
      case "Super":
        return refer("super");
      case "MemberExpression":
        if (node.computed) return visitChildren(scope);
        if (node.object.type === "Identifier" && node.property.type === "Identifier") {
          return refer(node.object.name, node.property.name);
        }
        return visit(node.object, scope);
      case "Property":
      case "MethodDefinition":
      case "PropertyDefinition":
        if (node.computed) visit(node.key, scope);
        return visit(node.value, node.type === "PropertyDefinition" ? enter(scope, true, OWN) : scope);
      case "StaticBlock":
        return visitChildren(enter(scope, true, OWN));
      case "FunctionDeclaration":
      case "FunctionExpression":
      case "ArrowFunctionExpression": {
        const parameters = enter(scope, true, node.type === "ArrowFunctionExpression" ? [] : OWN);
        if (node.id) (node.type === "FunctionDeclaration" ? scope : parameters).names.add(node.id.name);
        for (const parameter of node.params) bind(parameter, parameters, parameters);
        return visit(node.body, enter(parameters, true));
      }
      case "ClassDeclaration":
      case "ClassExpression": {
        const inner = enter(scope, false);
        if (node.id) (node.type === "ClassDeclaration" ? scope : inner).names.add(node.id.name);
        visit(node.superClass, inner);
        return visit(node.body, inner);
      }
      case "VariableDeclaration": {
        let target = scope;
        while (node.kind === "var" && !target.isFunction) target = target.outer!;
        for (const { id, init } of node.declarations) {
          bind(id, scope, target);
          visit(init, scope);
        }
        return;
      }
      case "CatchClause": {
        const inner = enter(scope, false);
        bind(node.param ?? null, inner, inner);
        return visit(node.body, inner);
      }
      case "ForInStatement":
      case "ForOfStatement": {
        const inner = enter(scope, false);
        bind(node.left, inner);
        visit(node.right, scope);
        return visit(node.body, inner);
      }
      case "SwitchStatement": {
        const inner = enter(scope, false);
        visit(node.discriminant, scope);
        return node.cases.forEach((branch) => visit(branch, inner));
      }
      case "BlockStatement":
      case "ForStatement":
        return visitChildren(enter(scope, false));
      case "AssignmentExpression":
        bind(node.left, scope);
        return visit(node.right, scope);
      case "UpdateExpression":
        return bind(node.argument, scope);
      case "LabeledStatement":
        return visit(node.body, scope);
      case "BreakStatement":
      case "ContinueStatement":
      case "MetaProperty":
        return;
      default:
        return visitChildren(scope);
    }
  }

  visit(root, enter(undefined, true));
  const uses = new Map<string, Use>();
  for (const { name, scope, assigned, member } of references) {
    if (isDeclared(name, scope)) continue;
    const use = uses.getOrInsertComputed(name, () => ({ assigned, members: new Set() }));
    use.assigned ||= assigned;
    use.members = member === undefined ? undefined : use.members?.add(member);
  }
  return uses;
}

/** What every function but an arrow declares by itself. */
const OWN = ["this", "super", "arguments"];

function enter(outer: Scope | undefined, isFunction: boolean, names: string[] = []): Scope {
  return { outer, isFunction, names: new Set(names) };
}

function isDeclared(name: string, scope: Scope | undefined): boolean {
  while (scope && !scope.names.has(name)) scope = scope.outer;
  return scope !== undefined;
}
