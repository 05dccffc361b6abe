/**
 * AES and HMAC, by `node:crypto`. A ciphertext is laid out as Spark's is: the IV, the data, and for GCM its tag.
 *
 * @module
 */
import type { CipherGCM, DecipherGCM } from "node:crypto";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { call } from "../expr.ts";
import { checkArgs, type Family, scalar, withTry } from "./definition.ts";

const MODES = new Map([
  ["ecb", { ivBytes: 0, tagBytes: 0, padding: "pkcs" }],
  ["cbc", { ivBytes: 16, tagBytes: 0, padding: "pkcs" }],
  ["gcm", { ivBytes: 12, tagBytes: 16, padding: "none" }],
]);

const DIGESTS = ["md5", "sha1", "sha224", "sha256", "sha384", "sha512"];
const NONE = new Uint8Array(0);

const nodeCrypto = () => process.getBuiltinModule("node:crypto");
const joined = (...parts: Uint8Array[]) => new Uint8Array(process.getBuiltinModule("node:buffer").Buffer.concat(parts));

function chooseCipher(key: Uint8Array, mode: string, padding: string, extra: Uint8Array) {
  const layout = MODES.get(mode.toLowerCase());
  if (![16, 24, 32].includes(key.length)) {
    throw new MolinoError(`Cannot use a key of ${key.length} bytes for AES: give one of 16, 24 or 32`);
  }
  if (!layout || !["default", layout.padding].includes(padding.toLowerCase())) {
    throw new MolinoError(
      `Cannot use AES in the mode ${preview(mode)} with the padding ${preview(padding)}: ` +
        "give GCM with NONE, or CBC or ECB with PKCS",
    );
  }
  if (extra.length > 0 && layout.tagBytes === 0) {
    throw new MolinoError(`Cannot authenticate additional data in the mode ${mode}: use GCM`);
  }
  return { ...layout, algorithm: `aes-${8 * key.length}-${mode.toLowerCase()}` };
}

function encrypt(data: Uint8Array, key: Uint8Array, mode = "GCM", padding = "DEFAULT", given = NONE, extra = NONE) {
  const { algorithm, ivBytes, tagBytes } = chooseCipher(key, mode, padding, extra);
  if (given.length > 0 && given.length !== ivBytes) {
    throw new MolinoError(`Cannot use an IV of ${given.length} bytes in the mode ${mode}: it takes ${ivBytes}`);
  }
  const iv = given.length > 0 ? given : crypto.getRandomValues(new Uint8Array(ivBytes));
  const cipher = nodeCrypto().createCipheriv(algorithm, key, ivBytes > 0 ? iv : null) as CipherGCM;
  if (extra.length > 0) cipher.setAAD(extra);
  return joined(iv, cipher.update(data), cipher.final(), tagBytes > 0 ? cipher.getAuthTag() : NONE);
}

function decrypt(data: Uint8Array, key: Uint8Array, mode = "GCM", padding = "DEFAULT", extra = NONE) {
  const { algorithm, ivBytes, tagBytes } = chooseCipher(key, mode, padding, extra);
  try {
    if (data.length < ivBytes + tagBytes) throw new RangeError("The ciphertext is too short");
    const end = data.length - tagBytes;
    const cipher = nodeCrypto().createDecipheriv(
      algorithm,
      key,
      ivBytes > 0 ? data.slice(0, ivBytes) : null,
    ) as DecipherGCM;
    if (tagBytes > 0) cipher.setAuthTag(data.slice(end));
    if (extra.length > 0) cipher.setAAD(extra);
    return joined(cipher.update(data.slice(ivBytes, end)), cipher.final());
  } catch (cause) {
    const message =
      "Cannot decrypt a value: the key or the mode is wrong, or it is damaged. Use try_aes_decrypt to get null";
    throw new MolinoError(message, { cause });
  }
}

function sign(key: Uint8Array, message: Uint8Array, algorithm = "SHA-256"): Uint8Array {
  const digest = algorithm.toLowerCase().replace("-", "");
  if (DIGESTS.includes(digest)) return new Uint8Array(nodeCrypto().createHmac(digest, key).update(message).digest());
  throw new MolinoError(`Cannot use ${preview(algorithm)} for an HMAC: give one of ${DIGESTS.join(", ")}`);
}

export const ENCRYPTION: Family = {
  aes_encrypt: {
    kind: "scalar",
    // Each row needs an IV of its own, so equal values are not encrypted once for all.
    resolve(given, name) {
      const args = checkArgs(name, given, ["binary", "binary", "string?", "string?", "binary?", "binary?"]);
      return call(name, args, { kind: "binary" }, { nullable: true, isVolatile: true });
    },
    kernel: () => encrypt,
  },
  ...withTry("aes_decrypt", scalar(["binary", "binary", "string?", "string?", "binary?"], "binary", decrypt)),
  hmac: scalar(["binary", "binary", "string?"], "binary", sign),
};
