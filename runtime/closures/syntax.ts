/**
 * Parses JavaScript, and walks its tree. The parser is loaded on first use.
 *
 * @module
 */
import type * as acorn from "npm:acorn@8.19.2";

export type Syntax = acorn.AnyNode;
export type Program = acorn.Program;

/** Parses a module, or a piece of one. */
export async function parse(source: string, sourceType: "module" | "script" = "module"): Promise<Program> {
  const { parse } = await import("npm:acorn@8.19.2");
  return parse(source, {
    ecmaVersion: "latest",
    sourceType,
    allowSuperOutsideMethod: true,
    allowImportExportEverywhere: true,
    checkPrivateFields: false,
  });
}

/** The nodes directly under `node`. */
export function childrenOf(node: Syntax): Syntax[] {
  return Object.values(node).flat().filter((child) => typeof child?.type === "string");
}
