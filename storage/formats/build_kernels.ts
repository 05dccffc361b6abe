/**
 * Builds the kernel.as of each folder that is named into its kernel_wasm.ts. Run it by `deno task kernel`.
 *
 * @module
 */
import asc from "npm:assemblyscript@0.28.20/asc";

for (const folder of Deno.args) {
  const source = await Deno.readTextFile(`${folder}/kernel.as`);
  const options = { optimizeLevel: 3, runtime: "stub", noAssert: true, enable: ["simd"] };
  const { error, stderr, binary } = await asc.compileString(source, options);
  if (error || !binary) throw new Error(`Cannot build the kernel of ${folder}: ${stderr}`);
  const header = "// Built from kernel.as by `deno task kernel`. Do not edit it.";
  const module = `${header}\nexport const KERNEL_WASM: string =\n  "${binary.toBase64()}";\n`;
  await Deno.writeTextFile(`${folder}/kernel_wasm.ts`, module);
}
