import assert from "node:assert/strict";
import { heap, readBytes, Region } from "../../../storage/kernels/heap.ts";
import { fc } from "../../support/fast_check.ts";

Deno.test("blocks keep their bytes while others come, grow and go, and the heap ends empty", async () => {
  const steps = fc.array(fc.tuple(fc.constantFrom("add", "grow", "free"), fc.nat(), fc.nat(5000)), { size: "medium" });
  await fc.assert(fc.property(steps, (steps) => {
    const region = new Region();
    const blocks: { address: number; content: Uint8Array }[] = [];
    for (const [step, [action, pick, size]] of steps.entries()) {
      const block = blocks[pick % blocks.length];
      if (action === "add" || !block) {
        const content = new Uint8Array(size).fill(step + 1);
        blocks.push({ address: region.load(content), content });
        // A kernel may write this far past the end.
        heap.bytes.fill(0, blocks.at(-1)!.address + size, blocks.at(-1)!.address + size + 64);
      } else if (action === "grow") {
        block.address = region.grow(block.address, block.content.length + size, block.content.length);
      } else {
        region.free(blocks.splice(blocks.indexOf(block), 1)[0].address);
      }
    }
    for (const { address, content } of blocks) assert.deepEqual(readBytes(address, content.length), content);
    region[Symbol.dispose]();
    assert.ok(heap.isEmpty);
  }));
});
