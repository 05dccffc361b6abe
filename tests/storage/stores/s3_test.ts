import assert from "node:assert/strict";
import { GB, MB } from "../../../storage/sizes.ts";
import { type Account, accountOf } from "../../../storage/stores/s3/account.ts";
import { Bucket } from "../../../storage/stores/s3/bucket.ts";
import { pieceSize } from "../../../storage/stores/s3/uploads.ts";
import { upTo } from "../../support/engine.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { serve } from "./support/web_server.ts";

const keys = { accessKeyId: "ID", secretAccessKey: "SECRET", sessionToken: "TOKEN" };
const error = (code: string, init?: ResponseInit) =>
  new Response(`<Error><Code>${code}</Code><Message>ID</Message></Error>`, init);

Deno.test("accountOf() prefers variables to the profile, and the credentials file to the config", async () => {
  await using box = new Sandbox();
  box.write(".aws/credentials", "[default]\r\naws_access_key_id=A\r\naws_secret_access_key = a/+= # old\r\n");
  box.write(
    ".aws/config",
    "[default]\naws_access_key_id = Z\ns3 =\n  region = nested\n[profile mill.2]\nregion = eu-south-2\n" +
      "endpoint_url = http://mill:1/\n[profile role]\nrole_arn = x\n",
  );
  const account = (variables: Record<string, string>) => accountOf((name) => ({ HOME: box.path, ...variables })[name]);
  assert.deepEqual(account({}), {
    keys: { accessKeyId: "A", secretAccessKey: "a/+=", sessionToken: undefined },
    region: "us-east-1",
    endpoint: undefined,
  });
  assert.deepEqual(account({ AWS_PROFILE: "mill.2" }), {
    keys: undefined,
    region: "eu-south-2",
    endpoint: "http://mill:1",
  });
  const variables = { AWS_ACCESS_KEY_ID: "ID", AWS_SECRET_ACCESS_KEY: "SECRET", AWS_SESSION_TOKEN: "TOKEN" };
  assert.deepEqual(account(variables).keys, keys);
  assert.throws(() => account({ AWS_PROFILE: "typo" }), /none of that name/);
  assert.throws(() => account({ AWS_PROFILE: "role" }), /does not support its role_arn/);
  assert.throws(() => account({ AWS_ACCESS_KEY_ID: "ID" }), /half a key/);
  assert.throws(() => account({ ...variables, AWS_SESSION_TOKEN: "TO\nKEN" }), /has a line break/);
  assert.throws(() => account({ AWS_REGION: "a.b/" }), /as AWS_REGION/);
});

Deno.test("urlOf() puts the bucket in the host's name only where Amazon's certificate covers it", () => {
  const url = (name: string, account: Account) =>
    new Bucket(name, account).urlOf({ method: "GET", key: "a b+/ñ" }).href;
  assert.equal(url("b", { region: "eu-west-1" }), "https://b.s3.eu-west-1.amazonaws.com/a%20b%2B/%C3%B1");
  assert.equal(url("b.c", { region: "cn-north-1" }), "https://s3.cn-north-1.amazonaws.com.cn/b.c/a%20b%2B/%C3%B1");
  assert.equal(url("b", { region: "r", endpoint: "http://mill:1" }), "http://mill:1/b/a%20b%2B/%C3%B1");
});

Deno.test("a bucket learns its region, retries an error inside a 200, and follows no redirect", async () => {
  await using other = serve(() => new Response("<Ok/>"));
  const replies = [
    error("PermanentRedirect", { status: 301, headers: { "x-amz-bucket-region": "eu-west-3" } }),
    error("InternalError"),
    new Response("  \n<Done/>"),
    error("TemporaryRedirect", { status: 307, headers: { location: other.origin } }),
  ];
  await using server = serve(() => replies.shift()!);
  const bucket = new Bucket("b", { keys, region: "us-east-1", endpoint: server.origin });
  assert.equal((await bucket.xml("ask", { method: "GET" })).name, "Done");
  const { headers } = server.requests[2];
  assert.match(headers.get("authorization")!, /\/eu-west-3\/s3\/.*x-amz-security-token/);
  assert.equal(headers.get("x-amz-security-token"), "TOKEN");
  await assert.rejects(bucket.xml("ask", { method: "GET" }), /307 Temporary Redirect \(TemporaryRedirect\)\. Check/);
  assert.deepEqual(other.requests, []);
});

Deno.test("pieceSize() keeps within S3's limits for an object of 5 TB", () => {
  const sizes = upTo(10_000).map(pieceSize);
  assert.ok(sizes.every((size) => size >= 5 * MB && size <= 5 * GB));
  assert.ok(sizes.reduce((sum, size) => sum + size) >= 5 * 1024 * GB);
});
