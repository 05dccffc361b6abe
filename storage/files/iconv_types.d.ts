// The part of iconv-lite that we use. Its own declarations would bring Node's global types into every user's program.

declare const iconv: {
  encodingExists(encoding: string): boolean;
  encode(text: string, encoding: string): Uint8Array;
  decode(bytes: Uint8Array, encoding: string, options: { stripBOM: boolean }): string;
};

export default iconv;
