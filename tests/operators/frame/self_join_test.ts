import assert from "node:assert/strict";
import { Context, type DataFrame, functions as F } from "../../../mod.ts";

Deno.test("a DataFrame that is joined to itself", async (t) => {
  await using ctx = new Context({ workers: 1 });
  const staff = await ctx.createDataFrame([[1, null], [2, 1], [3, 1], [4, 3]], "id int, boss int");
  const juniors = staff.filter("id > 2");
  const rowsOf = async (frame: DataFrame) => (await frame.collect()).map((row) => Object.values(row).join()).sort();

  await t.step("a column that is equated with itself links the two sides", async () => {
    assert.equal(await staff.join(staff, staff.col("id").equalTo(staff.col("id"))).count(), 4);
    assert.equal(await juniors.join(staff, staff.col("id").equalTo(juniors.col("id"))).count(), 2);
    const others = staff.filter("id < 4").filter("id > 0");
    assert.equal(await juniors.join(others, staff.col("id").eqNullSafe(staff.col("id"))).count(), 1);
  });

  await t.step("a column of one side is that side's, whichever comes first", async () => {
    const on = juniors.col("boss").equalTo(staff.col("id"));
    for (const joined of [juniors.join(staff, on), staff.join(juniors, on)]) {
      const pairs = joined.select(juniors.col("id").alias("a"), staff.col("id").alias("b"));
      assert.deepEqual(await rowsOf(pairs), ["3,1", "4,3"]);
    }
  });

  await t.step("a third copy is joined to the copy that is named", async () => {
    const [bosses, again] = [staff.filter("id < 4"), staff.filter("id < 9")];
    const joined = juniors.join(bosses, juniors.col("boss").equalTo(bosses.col("id")))
      .join(again, bosses.col("id").equalTo(again.col("id")));
    assert.deepEqual(await rowsOf(joined.select(again.col("id"))), ["1", "3"]);
  });

  await t.step("a column that could be either side's is refused, and aliases tell them apart", async () => {
    assert.throws(() => staff.join(staff, staff.col("id").equalTo(staff.col("boss"))), /both sides of a join.*alias/);
    assert.throws(() => staff.crossJoin(staff).select(staff.col("id")), /both sides of a join/);
    assert.equal(await staff.alias("a").join(staff.alias("b"), F.col("a.id").equalTo(F.col("b.boss"))).count(), 3);
  });
});
