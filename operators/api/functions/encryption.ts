/**
 * Functions that encrypt and sign. A key is a column, so give a constant one by `lit`.
 *
 * @module
 */
import type { ColumnOrName } from "../frame/column.ts";
import { type Fn, fn } from "./factories.ts";

/** AES with a key of 16, 24 or 32 bytes, in the mode GCM, CBC or ECB. With no IV, each row gets a random one. */
export const aes_encrypt: Fn<
  [
    input: ColumnOrName,
    key: ColumnOrName,
    mode?: ColumnOrName,
    padding?: ColumnOrName,
    iv?: ColumnOrName,
    aad?: ColumnOrName,
  ]
> = fn("aes_encrypt");
/** The inverse of `aes_encrypt`. */
export const aes_decrypt: Fn<
  [input: ColumnOrName, key: ColumnOrName, mode?: ColumnOrName, padding?: ColumnOrName, aad?: ColumnOrName]
> = fn("aes_decrypt");
/** Like `aes_decrypt`, and null for what cannot be decrypted. */
export const try_aes_decrypt: typeof aes_decrypt = fn("try_aes_decrypt");
/** The HMAC of a message, by SHA-256 unless another digest is named. */
export const hmac: Fn<[key: ColumnOrName, message: ColumnOrName, algorithm?: ColumnOrName]> = fn("hmac");
