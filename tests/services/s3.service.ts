import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { listFiles, readRange } from "../../storage/files/input.ts";
import { pathExists } from "../../storage/files/output.ts";
import { MB } from "../../storage/sizes.ts";
import { mapConcurrently } from "../../storage/stores/concurrent.ts";
import { elementsIn } from "../../storage/stores/net/xml.ts";
import { Bucket } from "../../storage/stores/s3/bucket.ts";
import {
  contentOf,
  encode,
  jobContract,
  putFile,
  putFolder,
  storeContract,
} from "../storage/stores/support/contract.ts";
import { FaultyProxy } from "../storage/stores/support/faulty_proxy.ts";
import { upTo } from "../support/engine.ts";
import { Sandbox } from "../support/sandbox.ts";
import { KEYS, startS3 } from "./support/s3.ts";
import { withVariables } from "./support/variables.ts";

Deno.test("S3", async (t) => {
  await using server = await startS3();
  await using box = new Sandbox();
  const { endpoint } = server;
  using _ = withVariables({
    ...Object.fromEntries(
      Object.keys(Deno.env.toObject()).filter((name) => /^AWS_/.test(name)).map((name) => [name, ""]),
    ),
    AWS_ENDPOINT_URL: endpoint,
    AWS_ACCESS_KEY_ID: KEYS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: KEYS.secretAccessKey,
    AWS_CONFIG_FILE: box.at("config"),
    AWS_SHARED_CREDENTIALS_FILE: box.at("credentials"),
  });
  const [mill, faulty] = ["mill", "faulty"].map((name) =>
    new Bucket(name, { keys: KEYS, region: "us-east-1", endpoint })
  );
  for (const bucket of [mill, faulty]) await bucket.headers("make a bucket", { method: "PUT" });
  const openUploads = async (bucket: Bucket) =>
    elementsIn(await bucket.xml("list the uploads", { method: "GET", query: { uploads: "" } }), "Upload").length;
  const fs = async (variables: Record<string, string>, ...args: string[]) => {
    using _ = withVariables(variables);
    const { stdout, stderr } = await box.cli("fs", ...args);
    return stdout + stderr;
  };

  await t.step("keeps the contract, and leaves no upload open", async (t) => {
    await storeContract(t, "s3://mill/contract");
    assert.equal(await openUploads(mill), 0);
  });

  await t.step("a folder of over 1,000 keys is listed and removed", async () => {
    const keys = upTo(1100).map((n) => `many/key +${n}`);
    await mapConcurrently(keys, (key) => mill.headers("put a key", { method: "PUT", key, body: "" }));
    assert.deepEqual(
      (await listFiles("s3a://mill/many")).map(({ path }) => path),
      keys.map((key) => `s3a://mill/${key}`).sort(),
    );
    assert.equal(await fs({}, "rm", "-r", "s3://mill/many"), "");
    assert.equal(await pathExists("s3://mill/many"), false);
  });

  await t.step("behind a faulty proxy", async (t) => {
    await using proxy = await FaultyProxy.start(endpoint, 0.2);
    using _ = withVariables({ AWS_ENDPOINT_URL: proxy.origin });
    await jobContract(t, "s3://faulty/job");
    assert.equal(new Set(proxy.faults).size, 4);

    await t.step("an object of several pieces arrives whole, though the reply to its completion is lost", async () => {
      let completions = 0;
      proxy.force = ({ method, url }) =>
        method === "POST" && /uploadId/.test(url!) && !completions++ ? "lost" : undefined;
      const bytes = randomBytes(17 * MB);
      const [file] = await listFiles(await putFile("s3://faulty/big", bytes));
      assert.ok(bytes.equals(await readRange(file, 0, file.size)));
      assert.match(file.version, /-3$/);
    });

    await t.step("a commit that fails halfway takes its parts back", async () => {
      proxy.force = ({ method, url }) => method === "POST" && /\/b\?uploadId/.test(url!) ? "busy" : undefined;
      await assert.rejects(putFolder("s3://faulty/half", "error", { a: "1", b: "2" }), /after 8 attempts/);
      assert.equal(await pathExists("s3://faulty/half"), false);
    });
    assert.equal(await openUploads(faulty), 0);
  });

  await t.step("keys come from a profile, and a public bucket needs none", async () => {
    const keyless = { AWS_ACCESS_KEY_ID: "", AWS_SECRET_ACCESS_KEY: "" };
    await putFile("s3://mill/open/a", encode("flour"));
    box.write(
      "credentials",
      `[p]\naws_access_key_id=${KEYS.accessKeyId}\naws_secret_access_key=${KEYS.secretAccessKey}`,
    );
    assert.equal(await fs({ ...keyless, AWS_PROFILE: "p" }, "cat", "s3://mill/open/a"), "flour");
    assert.match(await fs(keyless, "cat", "s3://mill/open/a"), /403 Forbidden.*Set AWS_ACCESS_KEY_ID/);
    const statement = { Effect: "Allow", Principal: "*", Action: "s3:GetObject", Resource: "arn:aws:s3:::mill/open/*" };
    const body = JSON.stringify({ Version: "2012-10-17", Statement: [statement] });
    await mill.headers("set the policy", { method: "PUT", query: { policy: "" }, body });
    assert.equal(await fs(keyless, "cat", "s3://mill/open/a"), "flour");
  });

  await t.step("fs copies a folder there and back", async () => {
    box.write("tree/a/b c", "1");
    assert.equal(await fs({}, "put", "tree", "s3://mill") + await fs({}, "get", "s3://mill/tree", "back"), "");
    assert.deepEqual(await contentOf(box.at("back")), { "a/b c": "1" });
  });

  await t.step("a wrong key, a missing bucket and the root are refused in one line", async () => {
    assert.equal(
      await fs({ AWS_SECRET_ACCESS_KEY: "wrong" }, "cat", "s3://mill/tree"),
      'molino: Cannot read "s3://mill/tree": the server answered 403 Forbidden (SignatureDoesNotMatch). ' +
        "Check AWS_SECRET_ACCESS_KEY or the profile\n",
    );
    assert.match(await fs({}, "ls", "s3://nowhere/a"), /^molino: Cannot read "s3:\/\/nowhere\/a".*NoSuchBucket.*\n$/);
    assert.match(await fs({}, "rm", "-r", "s3://mill/"), /it is the root of its store/);
  });
});
