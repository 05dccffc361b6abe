import assert from "node:assert/strict";
import zlib from "node:zlib";
import { Context } from "../../../mod.ts";
import { RunFolder } from "../../../storage/blocks/run_folder.ts";
import { listFiles, readRange } from "../../../storage/files/input.ts";
import { CLI, endingOf, Sandbox } from "../../support/sandbox.ts";
import { encode, numberedLines, putFile, readingContract, textOf } from "./support/contract.ts";
import { FaultyProxy } from "./support/faulty_proxy.ts";
import { ranged, serve } from "./support/web_server.ts";

const lines = numberedLines(20_000);
const text = lines.join("\n");
const bytes = encode(text);

async function fetched(url: string): Promise<string> {
  using runFolder = new RunFolder();
  return await textOf((await listFiles(url, { runFolder }))[0]);
}

for (const rate of [0, 0.25]) {
  Deno.test(`the HTTP store keeps the contract when ${100 * rate}% of the requests go wrong`, async (t) => {
    const files = new Map<string, [Uint8Array<ArrayBuffer>, object]>();
    await using server = serve((request) => {
      const file = files.get(new URL(request.url).pathname);
      return file ? ranged(request, ...file) : new Response(null, { status: 404 });
    });
    await using proxy = await FaultyProxy.start(server.origin, rate);
    await readingContract(t, (name, bytes) => {
      files.set(`/${name}`, [bytes, { etag: `"${crypto.randomUUID()}"` }]);
      return Promise.resolve(`${proxy.origin}/${name}`);
    });
    assert.equal(new Set(proxy.faults).size, rate ? 4 : 0);
  });
}

Deno.test("a range fetches only its bytes, and a broken one resumes where it stopped", async () => {
  await using server = serve((request) => ranged(request, bytes));
  await using proxy = await FaultyProxy.start(server.origin, 0);
  const [file] = await listFiles(`${proxy.origin}/a`);
  proxy.force = () => proxy.faults.length === 0 ? "cut" : undefined;
  assert.deepEqual(await readRange(file, 1000, 3000), bytes.slice(1000, 3000));
  const ranges = server.requests.map(({ headers }) => headers.get("range"));
  assert.deepEqual(ranges, ["bytes=0-0", "bytes=1000-2999", "bytes=2000-2999"]);
});

Deno.test("a server may send less of a range than was asked for, or the whole file in its place", async () => {
  await using sparing = serve((request) => ranged(request, bytes, {}, 50_000));
  assert.equal(await fetched(`${sparing.origin}/a`), text);
  await using fickle = serve((request) => fickle.requests.length > 1 ? new Response(bytes) : ranged(request, bytes));
  const [file] = await listFiles(`${fickle.origin}/a`);
  assert.deepEqual(await readRange(file, 200_000, 200_100), bytes.slice(200_000, 200_100));
});

Deno.test("a reply of unknown length is downloaded once, into the spill folder", async () => {
  await using box = new Sandbox();
  await using server = serve(() => new Response(ReadableStream.from([bytes.slice(0, 9), bytes.slice(9)])));
  {
    await using ctx = new Context({ workers: 2, blockSize: "50k", spillDir: box.path });
    assert.deepEqual(await ctx.textFile(`${server.origin}/a?x=1,2`).collect(), lines);
    assert.ok(box.list(box.list()[0]).some((name) => name.startsWith("download-")));
  }
  assert.equal(server.requests.length, 1);
  assert.deepEqual(box.list(), []);
});

Deno.test("a Content-Encoding is undone, and a damaged one is an error", async () => {
  const { gzipSync: gzip, deflateSync: deflate, brotliCompressSync: br, zstdCompressSync: zstd } = zlib;
  const short = text.slice(0, 9000);
  for (const [name, compress] of Object.entries({ gzip, deflate, br, zstd })) {
    const packed = new Uint8Array(compress(short));
    await using server = serve((request) =>
      ranged(request, request.url.endsWith("cut") ? packed.slice(0, -20) : packed, { "content-encoding": name })
    );
    assert.equal(await fetched(`${server.origin}/a`), short);
    await assert.rejects(fetched(`${server.origin}/cut`), /is damaged or cut short/, name);
  }
});

Deno.test("a .gz file that is labelled as gzip is unpacked once", async () => {
  const packed = new Uint8Array(zlib.gzipSync(text));
  await using server = serve((request) => ranged(request, packed, { "content-encoding": "gzip" }));
  await using ctx = new Context({ workers: 1 });
  assert.deepEqual(await ctx.textFile(`${server.origin}/a.gz?signature=1`).collect(), lines);
});

Deno.test("a password and a signature stay with their host", async () => {
  await using other = serve((request) => ranged(request, bytes));
  await using first = serve(() => Response.redirect(`${other.origin}/b`));
  assert.equal(await fetched(`${first.origin.replace("//", "//ann:p%40ss@")}/a?sig=x%2By`), text);
  const seen = (server: typeof first) => server.requests.map(({ url, headers }) => [url, headers.get("authorization")]);
  assert.deepEqual(seen(first)[1], [`${first.origin}/a?sig=x%2By`, `Basic ${btoa("ann:p@ss")}`]);
  assert.deepEqual(seen(other), [[`${other.origin}/b`, null], [`${other.origin}/b`, null]]);
});

Deno.test("a refusal is one line with the path and a remedy, and no secret is in it or in the metrics", async () => {
  await using box = new Sandbox();
  await using server = serve((request) =>
    server.requests.length > 1 ? new Response(request.url, { status: 403 }) : ranged(request, bytes)
  );
  const url = `${server.origin.replace("//", "//ann:SECRET@")}/a.txt?sig=SECRET`;
  const pipeline = box.pipeline("await ctx.textFile(args[0]).count();");
  const { code, stderr } = await box.cli("--metrics", "metrics.json", pipeline, url);
  assert.equal(code, 1);
  assert.match(
    stderr,
    /^molino: .*Cannot read "http:\/\/127.0.0.1:\d+\/a.txt": the server answered 403 .*new link.*\n$/,
  );
  assert.doesNotMatch(stderr + box.read("metrics.json"), /SECRET/);
  assert.equal(server.requests.length, 2);
});

Deno.test("what keeps failing is given up, after a bounded number of attempts", async () => {
  await using box = new Sandbox();
  await using busy = serve(() => new Response(null, { status: 429 }));
  await using whole = serve(() => new Response(bytes));
  await using cutting = await FaultyProxy.start(whole.origin, 0);
  cutting.force = () => "cut";
  await using looping = serve((request) => Response.redirect(request.url));
  await using local = serve(() => Response.redirect(`file://${box.write("private.txt", "no")}`));
  using silent = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const down = serve(() => new Response());
  await down[Symbol.asyncDispose]();
  const impatient = ["env", "MOLINO_STORE_TIMEOUT=0.2", Deno.execPath(), "run", "-qA", CLI, "fs", "cat"];
  const [{ stderr }] = await Promise.all([
    endingOf(box.spawn([...impatient, `http://127.0.0.1:${silent.addr.port}/a`])),
    assert.rejects(fetched(`${busy.origin}/a`), /answered 429 Too Many Requests, after 8 attempts/),
    assert.rejects(fetched(`${cutting.origin}/a`), /the reply was cut short, after 8 attempts/),
    assert.rejects(fetched(`${down.origin}/a?sig=1`), /\/a": the connection was refused, after 8 attempts. Check/),
    assert.rejects(fetched(`${looping.origin}/a`), /redirects more than 10 times/),
    assert.rejects(fetched(`${local.origin}/a`), /not HTTP/),
    assert.rejects(putFile(`${busy.origin}/a?sig=1`, bytes), /\/a": a file on the web can only be read/),
  ]);
  assert.match(stderr, /silent for 0.2 s \(MOLINO_STORE_TIMEOUT\), after 3 attempts/);
  assert.equal(busy.requests.length, 8);
});
