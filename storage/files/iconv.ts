/**
 * iconv-lite with our own declarations, which only a static import can give it.
 *
 * @module
 */
// @ts-types="./iconv_types.d.ts"
export { default as iconv } from "npm:iconv-lite@0.7.3";
