// The part of lz4js that we use. It has no declarations of its own.

declare const lz4: { decompress(frame: Uint8Array): Uint8Array };

export default lz4;
