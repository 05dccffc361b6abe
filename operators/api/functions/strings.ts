/**
 * Functions of text and bytes. Lengths and positions count code points, and positions count from 1.
 *
 * @module
 */
import type { ColumnOrName } from "../frame/column.ts";
import {
  type Count,
  type Fn,
  fn,
  type Operand,
  type Text,
  type Unary,
  unary,
  type Variadic,
  variadic,
} from "./factories.ts";

/** In upper case. */
export const upper: Unary = unary("upper");
/** The same as `upper`. */
export const ucase: typeof upper = upper;
/** In lower case. */
export const lower: Unary = unary("lower");
/** The same as `lower`. */
export const lcase: typeof lower = lower;
/** With a capital at the start of each word, and nowhere else. */
export const initcap: Unary = unary("initcap");
/** How many characters or bytes it has. */
export const length: Unary = unary("length");
/** The same as `length`. */
export const char_length: typeof length = length;
/** The same as `length`. */
export const character_length: typeof length = length;
/** How many bytes it has in UTF-8. */
export const octet_length: Unary = unary("octet_length");
/** How many bits it has in UTF-8. */
export const bit_length: Unary = unary("bit_length");
/** Text or an array, backwards. */
export const reverse: Unary = unary("reverse");
/** Texts, bytes or arrays, end to end. Null if one is. */
export const concat: Variadic = variadic("concat");
/** Texts and arrays of text, with a separator between. Nulls are left out. */
export const concat_ws: Fn<[separator: Text, ...columns: (ColumnOrName | readonly ColumnOrName[])[]]> = variadic(
  "concat_ws",
  "vc",
);
/** `length` characters from a position, which if negative counts from the end. */
export const substring: Fn<[column: ColumnOrName, position: Operand, length: Operand]> = fn("substring");
/** Like `substring`, by default to the end. */
export const substr: Fn<[column: ColumnOrName, position: Operand, length?: Operand]> = fn("substr");
/** The first characters. */
export const left: Fn<[column: ColumnOrName, length: Operand]> = fn("left");
/** The last characters. */
export const right: Fn<[column: ColumnOrName, length: Operand]> = fn("right");
/** What comes before that many delimiters, or if negative, after that many from the end. */
export const substring_index: Fn<[column: ColumnOrName, delimiter: Text, count: Count]> = fn("substring_index", "cv");
/** With other text laid over a part. */
export const overlay: Fn<[column: ColumnOrName, replacement: ColumnOrName, position: Operand, length?: Operand]> = fn(
  "overlay",
);
/** Without spaces, or these characters, at both ends. */
export const btrim: Fn<[column: ColumnOrName, characters?: ColumnOrName]> = fn("btrim");
/** Padded at the start, or cut, to a length. */
export const lpad: Fn<[column: ColumnOrName, length: Count, pad?: Text]> = fn("lpad", "cv");
/** Padded at the end, or cut, to a length. */
export const rpad: Fn<[column: ColumnOrName, length: Count, pad?: Text]> = fn("rpad", "cv");
/** Several times over. */
export const repeat: Fn<[column: ColumnOrName, times: Operand]> = fn("repeat");
/** Whether a text occurs in it. */
export const contains: Fn<[column: ColumnOrName, part: ColumnOrName]> = fn("contains");
/** Whether it starts with a text. */
export const startswith: Fn<[column: ColumnOrName, prefix: ColumnOrName]> = fn("startswith");
/** Whether it ends with a text. */
export const endswith: Fn<[column: ColumnOrName, suffix: ColumnOrName]> = fn("endswith");
/** Where a text first occurs, or 0. */
export const instr: Fn<[column: ColumnOrName, part: Text]> = fn("instr", "cv");
/** Where a text first occurs from `start` on, or 0. */
export const locate: Fn<[part: Text, column: ColumnOrName, start?: Count]> = fn("locate", "vcv");
/** Like `locate`, for a column of texts to look for. */
export const position: Fn<[part: ColumnOrName, column: ColumnOrName, start?: Operand]> = fn("position");
/** Its position in a list that commas divide, or 0. */
export const find_in_set: Fn<[item: ColumnOrName, list: ColumnOrName]> = fn("find_in_set");
/** With each occurrence of a text replaced. */
export const replace: Fn<[column: ColumnOrName, search: ColumnOrName, replacement?: ColumnOrName]> = fn("replace");
/** With each character of `from` replaced by the one at its place in `to`, or dropped. */
export const translate: Fn<[column: ColumnOrName, from: Text, to: Text]> = fn("translate", "cv");
/** With letters and digits hidden. */
export const mask: Fn<
  [column: ColumnOrName, upper?: ColumnOrName, lower?: ColumnOrName, digit?: ColumnOrName, other?: ColumnOrName]
> = fn("mask");
/** Of the texts that follow, the one at the position that the first gives. */
export const elt: Variadic = variadic("elt");
/** The parts between the matches of a regular expression. */
export const split: Fn<[column: ColumnOrName, pattern: Text, limit?: Operand]> = fn("split", "cvc");
/** One of the parts between delimiters. */
export const split_part: Fn<[column: ColumnOrName, delimiter: ColumnOrName, part: Operand]> = fn("split_part");
/** SQL's LIKE. */
export const like: Fn<[column: ColumnOrName, pattern: ColumnOrName, escape?: ColumnOrName]> = fn("like");
/** LIKE that ignores case. */
export const ilike: Fn<[column: ColumnOrName, pattern: ColumnOrName, escape?: ColumnOrName]> = fn("ilike");
/** Whether a regular expression matches somewhere in it. */
export const rlike: Fn<[column: ColumnOrName, pattern: ColumnOrName]> = fn("rlike");
/** The same as `rlike`. */
export const regexp: typeof rlike = rlike;
/** The same as `rlike`. */
export const regexp_like: typeof rlike = rlike;
/** How often a regular expression matches. */
export const regexp_count: Fn<[column: ColumnOrName, pattern: ColumnOrName]> = fn("regexp_count");
/** A group of the first match, or the empty text. */
export const regexp_extract: Fn<[column: ColumnOrName, pattern: Text, group: Count]> = fn("regexp_extract", "cv");
/** A group of each match. */
export const regexp_extract_all: Fn<[column: ColumnOrName, pattern: ColumnOrName, group?: Count]> = fn(
  "regexp_extract_all",
  "ccv",
);
/** With each match replaced. `$1` is its first group. */
export const regexp_replace: Fn<[column: ColumnOrName, pattern: Text, replacement: Text]> = fn("regexp_replace", "cv");
/** The first match, or null. */
export const regexp_substr: Fn<[column: ColumnOrName, pattern: ColumnOrName]> = fn("regexp_substr");
/** Where the first match is, or 0. */
export const regexp_instr: Fn<[column: ColumnOrName, pattern: ColumnOrName, group?: Count]> = fn("regexp_instr", "ccv");
/** The edit distance, or -1 if that is over the threshold. */
export const levenshtein: Fn<[left: ColumnOrName, right: ColumnOrName, threshold?: Count]> = fn("levenshtein", "ccv");
/** Its Soundex code. */
export const soundex: Unary = unary("soundex");
/** The code point of its first character. */
export const ascii: Unary = unary("ascii");
/** The character of a code below 256. */
export const char: Unary = unary("char");
/** The same as `char`. */
export const chr: typeof char = char;
/** Java's `printf`. */
export const format_string: Fn<[format: Text, ...columns: (ColumnOrName | readonly ColumnOrName[])[]]> = variadic(
  "format_string",
  "vc",
);
/** Like `format_string`, for a column of formats. */
export const printf: Fn<[format: ColumnOrName, ...columns: (ColumnOrName | readonly ColumnOrName[])[]]> = variadic(
  "printf",
);
/** With commas between thousands, rounded half to even. */
export const format_number: Fn<[column: ColumnOrName, decimals: Count]> = fn("format_number", "cv");
/** The decimal that text spells by a pattern such as `"S$999,999.99"`. Other text is an error. */
export const to_number: Fn<[column: ColumnOrName, pattern: Text]> = fn("to_number", "cv");
/** Like `to_number`, and null for other text. */
export const try_to_number: typeof to_number = fn("try_to_number", "cv");
/** A number by a pattern of `to_number`, a time by one of `date_format`, or bytes as `hex`, `base64` or `utf-8`. */
export const to_char: Fn<[column: ColumnOrName, pattern: Text]> = fn("to_char", "cv");
/** The same as `to_char`. */
export const to_varchar: typeof to_char = to_char;
/** Text as bytes. */
export const encode: Fn<[column: ColumnOrName, charset: Text]> = fn("encode", "cv");
/** Bytes as text. */
export const decode: Fn<[column: ColumnOrName, charset: Text]> = fn("decode", "cv");
/** A number, text or bytes in hexadecimal. */
export const hex: Unary = unary("hex");
/** The bytes of hexadecimal digits. */
export const unhex: Unary = unary("unhex");
/** Bytes in Base64. */
export const base64: Unary = unary("base64");
/** The bytes of Base64. */
export const unbase64: Unary = unary("unbase64");
/** The bytes of text in `hex`, `base64` or `utf-8`. */
export const to_binary: Fn<[column: ColumnOrName, format?: ColumnOrName]> = fn("to_binary");
/** Like `to_binary`, and null for malformed text. */
export const try_to_binary: Fn<[column: ColumnOrName, format?: ColumnOrName]> = fn("try_to_binary");
/** Text as a form's field. */
export const url_encode: Unary = unary("url_encode");
/** A form's field as text. */
export const url_decode: Unary = unary("url_decode");
/** Like `url_decode`, and null for malformed text. */
export const try_url_decode: Unary = unary("try_url_decode");
/** A part of a URL, such as `HOST`, `PATH` or `QUERY`. */
export const parse_url: Fn<[url: ColumnOrName, part: ColumnOrName, key?: ColumnOrName]> = fn("parse_url");
/** Like `parse_url`, and null for a malformed URL. */
export const try_parse_url: Fn<[url: ColumnOrName, part: ColumnOrName, key?: ColumnOrName]> = fn("try_parse_url");
/** The MD5 digest in hexadecimal. */
export const md5: Unary = unary("md5");
/** The SHA-1 digest in hexadecimal. */
export const sha1: Unary = unary("sha1");
/** The same as `sha1`. */
export const sha: typeof sha1 = sha1;
/** The SHA-2 digest of 224, 256, 384 or 512 bits in hexadecimal. */
export const sha2: Fn<[column: ColumnOrName, bits: Count]> = fn("sha2", "cv");
/** The CRC-32 checksum. */
export const crc32: Unary = unary("crc32");
/** Spark's 32-bit Murmur3 hash. */
export const hash: Variadic = variadic("hash");
/** Spark's 64-bit xxHash. */
export const xxhash64: Variadic = variadic("xxhash64");
/** Without spaces, or these characters, at both ends. */
export const trim: Fn<[column: ColumnOrName, characters?: ColumnOrName]> = trimming("trim");
/** Without spaces, or these characters, at the start. */
export const ltrim: Fn<[column: ColumnOrName, characters?: ColumnOrName]> = trimming("ltrim");
/** Without spaces, or these characters, at the end. */
export const rtrim: Fn<[column: ColumnOrName, characters?: ColumnOrName]> = trimming("rtrim");

/** SQL has the characters first. */
function trimming(name: string): Fn<[ColumnOrName, ColumnOrName?]> {
  return (column, characters) => characters == null ? fn(name)(column) : fn(name)(characters, column);
}
/** How alike two texts are, from 0 to 1. */
export const jaro_winkler_similarity: Fn<[left: ColumnOrName, right: ColumnOrName]> = fn("jaro_winkler_similarity");
/** Whether the digits of a card's number add up. */
export const luhn_check: Unary = unary("luhn_check");
/** In single quotes, with a backslash before each that it has. */
export const quote: Unary = unary("quote");
/** The words of each sentence. */
export const sentences: Fn<[column: ColumnOrName, language?: ColumnOrName, country?: ColumnOrName]> = fn("sentences");
/** Whether its bytes are UTF-8. */
export const is_valid_utf8: Unary = unary("is_valid_utf8");
/** With U+FFFD in place of bytes that are not UTF-8. */
export const make_valid_utf8: Unary = unary("make_valid_utf8");
/** The text itself. One that is not UTF-8 is an error. */
export const validate_utf8: Unary = unary("validate_utf8");
/** The text itself, or null if it is not UTF-8. */
export const try_validate_utf8: Unary = unary("try_validate_utf8");
/** Bytes in Base32. */
export const to_base32: Unary = unary("to_base32");
/** The bytes of text in Base32. */
export const from_base32: Unary = unary("from_base32");
/** That many random letters and digits. */
export const randstr: Fn<[length: Count, seed?: number]> = fn("randstr");
/** Molino's version. */
export const version: Fn<[]> = fn("version");
/** The name of the user who runs the program. */
export const current_user: Fn<[]> = fn("current_user");
/** The same as `current_user`. */
export const session_user: Fn<[]> = current_user;
/** The same as `current_user`. */
export const user: Fn<[]> = current_user;
/** `spark_catalog`, the only one. */
export const current_catalog: Fn<[]> = fn("current_catalog");
/** `default`, the only one. */
export const current_database: Fn<[]> = fn("current_database");
/** The same as `current_database`. */
export const current_schema: Fn<[]> = current_database;
