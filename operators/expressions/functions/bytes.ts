/**
 * Between text and bytes: character sets, hexadecimal, Base64, URL encoding and digests.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { cast, coerce } from "../coerce.ts";
import type { Expr } from "../expr.ts";
import { measuring as measuringVectors } from "../kernels/text.ts";
import { aliased, type Family, generic, type Kernel, prepared, scalar, trying, vectorized } from "./definition.ts";
import { caseOf, LOGIC } from "./logic.ts";
import { textOrBytes } from "./strings.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** For each character set: Node's name, whether its pairs of bytes are swapped, and the characters that it lacks. */
const CHARSETS = new Map<string, [name: "utf8" | "latin1" | "utf16le", isSwapped?: boolean, lacks?: RegExp]>([
  ["utf-8", ["utf8"]],
  ["us-ascii", ["latin1", false, /[\x80-\uffff]/]],
  ["iso-8859-1", ["latin1", false, /[\u0100-\uffff]/]],
  ["utf-16le", ["utf16le"]],
  ["utf-16be", ["utf16le", true]],
  ["utf-16", ["utf16le", true]],
]);

function charsetOf(name: string) {
  const charset = CHARSETS.get(name.toLowerCase());
  if (charset) return charset;
  throw new MolinoError(
    `Cannot use the character set ${preview(name)}: give one of ${[...CHARSETS.keys()].join(", ")}`,
  );
}

function encode(text: string, charset: string): Uint8Array {
  const [[name, isSwapped, lacks], { Buffer }] = [charsetOf(charset), process.getBuiltinModule("node:buffer")];
  if (lacks?.test(text)) throw new MolinoError(`Cannot encode ${preview(text)} in ${charset}: use UTF-8`);
  const bytes = Buffer.from(text && charset.toLowerCase() === "utf-16" ? `\ufeff${text}` : text, name);
  return new Uint8Array(isSwapped ? bytes.swap16() : bytes);
}

function decode(bytes: Uint8Array, charset: string): string {
  const [name, isSwapped, lacks] = charsetOf(charset);
  if (name === "latin1") {
    const text = process.getBuiltinModule("node:buffer").Buffer.from(bytes).toString(name);
    return lacks!.test(text) ? refuseMalformed(`bytes as ${charset}`, bytes) : text;
  }
  const isBigEndian = isSwapped && !(charset.toLowerCase() === "utf-16" && bytes[0] === 0xff && bytes[1] === 0xfe);
  return readable(
    `bytes as ${charset}`,
    bytes,
    () =>
      new TextDecoder(name === "utf8" ? "utf-8" : isBigEndian ? "utf-16be" : "utf-16le", { fatal: true }).decode(bytes),
  );
}

function readable<R>(what: string, value: unknown, read: () => R): R {
  try {
    return read();
  } catch {
    return refuseMalformed(what, value);
  }
}

function refuseMalformed(what: string, value: unknown): never {
  throw new MolinoError(`Cannot decode ${what}: ${preview(value)} is malformed. Correct it, or filter it out`);
}

function unhex(text: string): Bytes | null {
  return /^[\da-f]*$/i.test(text) ? Uint8Array.fromHex(text.length % 2 ? `0${text}` : text) : null;
}

function unbase64(text: string): Bytes {
  return readable("Base64", text, () => Uint8Array.fromBase64(text.replace(/[^A-Za-z\d+/]/g, "")));
}

/** Only spaces may come between its letters, and its padding, if it has any, has to be right. */
function unbase64Strictly(text: string): Bytes {
  const [, letters, padding] = /^([A-Za-z\d+/]*)(=*)$/.exec(text.replace(/(?<!=)\s/g, "").trimEnd()) ??
    refuseMalformed("Base64", text);
  const missing = -letters.length & 3;
  return padding === "" || padding.length === missing ? unbase64(letters) : refuseMalformed("Base64", text);
}

const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

function toBase32(bytes: Bytes): string {
  const bits = Array.from(bytes, (byte) => byte.toString(2).padStart(8, "0")).join("");
  const text = bits.replace(/.{1,5}/g, (group) => BASE32[parseInt(group.padEnd(5, "0"), 2)]);
  return text.padEnd(text.length + (-text.length & 7), "=");
}

function fromBase32(text: string): Bytes {
  const [, letters] = /^([A-Z2-7]*)=*$/i.exec(text.replace(/\s/g, "")) ?? refuseMalformed("Base32", text);
  const bits = letters.toUpperCase().replace(/./g, (letter) => BASE32.indexOf(letter).toString(2).padStart(5, "0"));
  return Uint8Array.from(bits.match(/.{8}/g) ?? [], (byte) => parseInt(byte, 2));
}

function digest(algorithm: string): Kernel {
  const { createHash } = process.getBuiltinModule("node:crypto");
  return (bytes) => createHash(algorithm).update(bytes).digest("hex");
}

/** What is not bytes is measured as its text. */
function measuring(perByte: number) {
  return generic(
    ["any"],
    (name, arg) => ({ type: T.INT, args: [cast(textOrBytes(name, arg), T.BINARY)] }),
    () => (bytes) => perByte * bytes.length,
  );
}

const decoding = scalar(["binary", "string"], "string", decode);

/** The other `decode`: a value, then values to compare it with and results by turns, then perhaps a default. */
function lookUp(...[value, ...rest]: Expr[]): Expr {
  return caseOf(
    ...rest.map((arg, i) => i % 2 || i === rest.length - 1 ? arg : LOGIC["<=>"].resolve([value, arg], "decode")),
  );
}

const toBinary = scalar(["string", "string?"], "binary", (text, format = "hex") => {
  const lower = format.toLowerCase();
  const bytes = lower === "hex"
    ? unhex(text)
    : lower === "base64"
    ? unbase64Strictly(text)
    : encode(text, lower.replace(/^utf8/, "utf-8"));
  if (bytes) return bytes;
  throw new MolinoError(`Cannot read ${preview(text)} as hexadecimal: correct it, or use try_to_binary to get null`);
});

const urlDecode = scalar(
  ["string"],
  "string",
  (text: string) => readable("a URL's text", text, () => decodeURIComponent(text.replaceAll("+", " "))),
);

/** The parts of a URL as they are written, in the groups that `URL_PARTS` names. */
const URL_TEXT =
  /^(?:([^:/?#]+):)?(?:\/\/((?:([^/?#@]*)@)?(\[[^\]]*\]|[^/?#:]*)[^/?#]*))?(([^?#]*)(?:\?([^#]*))?)(?:#(.*))?$/;
const URL_PARTS = ["PROTOCOL", "AUTHORITY", "USERINFO", "HOST", "FILE", "PATH", "QUERY", "REF"];

const parseUrl = scalar(["string", "string", "string?"], "string", (url: string, part: string, key?: string) => {
  const match = /[\s<>"{}|\\^`]/.test(url) ? null : URL_TEXT.exec(url);
  if (!match) {
    throw new MolinoError(`Cannot read ${preview(url)} as a URL: correct it, or use try_parse_url to get null`);
  }
  const text = URL_PARTS.includes(part) ? match[URL_PARTS.indexOf(part) + 1] : undefined;
  if (key === undefined) return text ?? null;
  return (part === "QUERY" ? text : "")?.split("&").find((pair) => pair.startsWith(`${key}=`))?.slice(key.length + 1) ??
    null;
});

export const BYTES: Family = {
  octet_length: vectorized(measuringVectors, measuring(1)),
  bit_length: measuring(8),
  encode: scalar(["string", "string"], "binary", encode),
  decode: { ...decoding, resolve: (args, name) => args.length > 2 ? lookUp(...args) : decoding.resolve(args, name) },
  hex: generic(
    ["any"],
    (name, arg) => ({ type: T.STRING, args: [coerce(name, arg, T.isNumeric(arg.type) ? T.BIGINT : T.BINARY)] }),
    () => (value) =>
      (value instanceof Uint8Array ? value.toHex() : BigInt.asUintN(64, BigInt(value)).toString(16)).toUpperCase(),
  ),
  unhex: scalar(["string"], "binary", unhex),
  base64: scalar(["binary"], "string", (bytes: Bytes) => bytes.toBase64().replace(/.{76}(?!$)/g, "$&\r\n")),
  unbase64: scalar(["string"], "binary", unbase64),
  to_base32: scalar(["binary"], "string", toBase32),
  from_base32: scalar(["string"], "binary", fromBase32),
  to_binary: toBinary,
  try_to_binary: trying(toBinary),
  url_encode: scalar(["string"], "string", (text) => new URLSearchParams([["", text]]).toString().slice(1)),
  url_decode: urlDecode,
  try_url_decode: trying(urlDecode),
  parse_url: parseUrl,
  try_parse_url: trying(parseUrl),
  md5: prepared(["binary"], "string", () => digest("md5")),
  ...aliased("sha sha1", prepared(["binary"], "string", () => digest("sha1"))),
  sha2: prepared(["binary", "int"], "string", () => {
    const digests = new Map([224, 256, 384, 512].map((bits) => [bits, digest(`sha${bits}`)]));
    return (bytes, bits) => digests.get(bits || 256)?.(bytes) ?? null;
  }),
  crc32: prepared(["binary"], "bigint", () => process.getBuiltinModule("node:zlib").crc32),
};
