import { Sandbox } from "../../support/sandbox.ts";
import { storeContract } from "./support/contract.ts";

Deno.test("the file store keeps the contract", async (t) => {
  await using box = new Sandbox();
  await storeContract(t, box.path);
});
