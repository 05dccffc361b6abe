/**
 * Builds kernel.as into kernel_wasm.ts. Run it by `deno task kernel`.
 *
 * @module
 */
import asc from "npm:assemblyscript@0.28.20/asc";

const source = await Deno.readTextFile(new URL("kernel.as", import.meta.url));
const { error, stderr, binary } = await asc.compileString(source, {
  optimizeLevel: 3,
  runtime: "stub",
  noAssert: true,
  enable: ["simd"],
});
if (error || !binary) throw new Error(`Cannot build the CSV kernel: ${stderr}`);
await Deno.writeTextFile(
  new URL("kernel_wasm.ts", import.meta.url),
  `// Built from kernel.as by \`deno task kernel\`. Do not edit it.\nexport const KERNEL_WASM: string =\n  "${binary.toBase64()}";\n`,
);
