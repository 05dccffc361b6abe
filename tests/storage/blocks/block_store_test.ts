import assert from "node:assert/strict";
import { Arena } from "../../../storage/blocks/arena.ts";
import { LostBlockError, segmentOf } from "../../../storage/blocks/block.ts";
import { BlockStore } from "../../../storage/blocks/block_store.ts";
import { KB } from "../../../storage/sizes.ts";
import { fc } from "../../support/fast_check.ts";
import { DAMAGES } from "../../support/faults.ts";
import { Sandbox } from "../../support/sandbox.ts";

const frameOf = (length: number, seed = 0) => new Uint8Array(length).map((_, i) => i * 7 + seed);

Deno.test("BlockStore gives back each bucket's frames in order, from memory and from disk", async () => {
  await using box = new Sandbox();
  const arena = Arena.allocate(64 * KB);
  const store = new BlockStore(arena, box.path);
  await fc.assert(fc.property(fc.array(fc.tuple(fc.nat(3), fc.integer({ min: 1, max: 90 * KB }))), (sizes) => {
    const frames = sizes.map(([bucket, length], i) => ({ bucket, frame: frameOf(length, i) }));
    const writer = store.write(1, { memory: true });
    for (const { bucket, frame } of frames) writer.append(frame, bucket);
    const block = writer.finish();
    assert.equal(block.file !== undefined, block.bytes > arena.capacity);
    for (let wanted = 0; wanted < 5; wanted++) {
      const read = Array.from(store.read(segmentOf(block, wanted)), (frame) => frame.slice());
      assert.deepEqual(read, frames.filter(({ bucket }) => bucket === wanted).map(({ frame }) => frame));
    }
    store.remove(block);
    assert.deepEqual([arena.pagesOf(1), box.list()], [[], []]);
  }));
});

for (const [name, damage] of Object.entries(DAMAGES)) {
  Deno.test(`BlockStore reports a file that is ${name} as lost`, async () => {
    await using box = new Sandbox();
    const store = new BlockStore(Arena.allocate(0), box.path);
    const writer = store.write(1, { memory: false });
    for (const seed of [1, 2]) writer.append(frameOf(100, seed)); // Half of the file ends between two frames.
    const block = writer.finish();
    damage(block.file!.path);
    assert.throws(() => [...store.read(segmentOf(block, 0))], LostBlockError);
  });
}

Deno.test("BlockStore removes what a dead attempt left, and nothing of another's", async () => {
  await using box = new Sandbox();
  const arena = Arena.allocate(64 * KB);
  const store = new BlockStore(arena, box.path);
  const [, kept] = [1, 11].map((owner) => {
    const writer = store.write(owner, { memory: true });
    for (const length of [KB, 100 * KB]) writer.append(frameOf(length));
    return writer.finish();
  });
  store.removeOwnedBy(1);
  assert.deepEqual([arena.pagesOf(1), box.list()], [[], [`${kept.id}.spill`]]);
  assert.equal([...store.read(segmentOf(kept, 0))].length, 2);
});
