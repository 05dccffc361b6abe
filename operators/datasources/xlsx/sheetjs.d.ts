// The part of SheetJS that we use.

/** `t` is its type: a number, a string, a boolean, an error, or none. `z` is its number format. */
export interface Cell {
  readonly t: "n" | "s" | "b" | "e" | "z";
  readonly v?: number | string | boolean;
  readonly z?: string;
}

export interface Sheet {
  /** Both levels have holes where there are no cells. */
  readonly "!data"?: (Cell | undefined)[][];
  readonly "!ref"?: string;
  readonly "!cols"?: { readonly wch: number }[];
}

export interface Workbook {
  readonly SheetNames: string[];
  readonly Sheets: Record<string, Sheet | undefined>;
  readonly Workbook?: { readonly WBProps?: { readonly date1904?: boolean } };
}

export function read(bytes: Uint8Array, options: object): Workbook;
export function write(workbook: Workbook, options: object): ArrayBuffer;
export const utils: { encode_col(index: number): string };
export const SSF: { is_date(format: string): boolean };
