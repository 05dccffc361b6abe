import assert from "node:assert/strict";
import { fc } from "../../support/fast_check.ts";
import { reader } from "./support/reader.ts";

const AUTO = { autoDetect: true };
const TYPED = { header: true, inferSchema: true };

const plain = (value: unknown) => typeof value === "object" && value ? String(value) : value;

Deno.test("the detector reads ordinary exports, and tells what it decided", async (t) => {
  await using csv = reader();
  const cases: Record<string, [content: string, table: unknown[][], notice?: RegExp]> = {
    "a bank's preamble": [
      "Cuenta;ES00\nTitular;Ana\n\nConcepto;Cargo;Saldo\nLuz;-4,10;1.954,90\nGas;-2,25;1.940,15\n",
      [["Concepto", "Cargo", "Saldo"], ["Luz", -4.1, 1954.9], ["Gas", -2.25, 1940.15]],
      /2 rows above/,
    ],
    "a preamble as wide as the table": [
      "Account,Savings\n\nitem,n\na,1\nb,2\n",
      [["item", "n"], ["a", 1], ["b", 2]],
      /1 row above/,
    ],
    "a header of years": ["People\n\nregion,2021,2022\nN,10,20\nS,11,21\n", [
      ["2021", "2022", "region"],
      [10, 20, "N"],
      [11, 21, "S"],
    ], /header/],
    "no header": ["1,a\n2,b\n", [["_c0", "_c1"], [1, "a"], [2, "b"]], /no header/],
    "R's write.csv": ['"","x"\n"1",NA\n"2",1.5\n', [["_c0", "x"], [1, null], [2, 1.5]], /NA read as null/],
    "R's write.table": [
      '"x"\t"y"\n"a"\t1\t2\n"b"\t3\t4\n',
      [["_c0", "x", "y"], ["a", 1, 2], ["b", 3, 4]],
      /one name fewer/,
    ],
    "MySQL's null": ["n,s\n\\N,NA\n2,ES\n", [["n", "s"], [null, "NA"], [2, "ES"]], /\\N read as null/],
    "Spark's escapes": ['n,s\n1,"say \\"hi\\", \\\\"\n', [["n", "s"], [1, 'say "hi", \\']], /escape/],
    "a quoted word": ['n\ts\n1\t"Big" hit\n', [["n", "s"], [1, '"Big" hit']], /closing quote/],
    "apostrophes for quotes": ["n,s\n1,'a,b'\n2,'c'\n", [["n", "s"], [1, "a,b"], [2, "c"]], /quote/],
    "commas between thousands": ['s,n\na,"1,234.5"\nb,7\n', [["s", "n"], ["a", 1234.5], ["b", 7]], /thousands/],
    "spaces between thousands": ["s;n\na;1\u202f234,5\nb;7\n", [["s", "n"], ["a", 1234.5], ["b", 7]], /decimal comma/],
    "points that may be either": ["s;n\na;1.200\n", [["s", "n"], ["a", 1.2]], /set decimal/],
    "IP addresses": ["ip,n\n10.100.200.123,1\n", [["ip", "n"], ["10.100.200.123", 1]]],
    "currency": ["s;n\nPan;7,50 €\n", [["s", "n"], ["Pan", "7,50 €"]], /currency/],
    "a row of units": ["s,n,k\nname,kg,1\na,1,2\nb,2,3\n", [["s", "n", "k"], ["name", "kg", 1], ["a", "1", 2], [
      "b",
      "2",
      3,
    ]], /unit/],
    "a row of totals": ["s,n\na,1\nTotal,1\n", [["s", "n"], ["a", 1], ["Total", 1]], /totals/],
    "spaces after separators": ["s, n\na, 1\nb, 2\n", [["s", "n"], ["a", 1], ["b", 2]], /space after/],
    "postcodes": ["cp,n\n08001,1\n28013,2\n", [["cp", "n"], ["08001", 1], ["28013", 2]]],
    "the month first": [
      "d,t\n1/31/2024,02/01/2024 10:00\n",
      [["d", "t"], ["2024-01-31", "2024-02-01T10:00:00Z"]],
      /month before/,
    ],
    "either first": ["d,n\n01/02/2024,1\n", [["d", "n"], ["01/02/2024", 1]], /dateFormat/],
  };
  for (const [name, [content, table, notice]] of Object.entries(cases)) {
    await t.step(name, async () => {
      csv.notices.length = 0;
      const rows = await (await csv.ctx.sql(`SELECT * FROM '${csv.put(content)}'`)).collect();
      assert.deepEqual([Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(plain))], table);
      assert.match(csv.notices.join("\n"), notice ?? /^$/);
    });
  }
});

Deno.test("a choice holds across files and past the sample, or the error names its option", async () => {
  await using csv = reader({ blockSize: "16k" });
  const around = (usual: string, odd: string) =>
    `k;n\n${`a;${usual}\n`.repeat(9000)}b;${odd}\n${`a;${usual}\n`.repeat(9000)}`;
  const last = async (content: string, options: object) =>
    (await (await csv.ctx.read.csv(csv.put(content), { ...options })).orderBy("k").tail(2)).map(({ n }) => plain(n));

  const files = [csv.put("k;n\na;1.200\n"), csv.put("k;n\nb;7,50\n")];
  assert.deepEqual((await (await csv.ctx.read.csv(files, TYPED)).collect()).map(({ n }) => n), [1200, 7.5]);
  assert.equal(csv.notices.filter((notice) => notice.includes("separator")).length, 1);
  assert.deepEqual(await last(around("1.200", "7,50"), TYPED), [1200, 7.5]);
  assert.deepEqual(await last(around("01/02/2024", "31/01/2024"), AUTO), ["2024-02-01", "2024-01-31"]);
  assert.deepEqual(await last(around("5", "007"), AUTO), ["5", "007"]);
  assert.deepEqual(await last(around("5", "007"), TYPED), [5, 7]);
  assert.match(csv.notices.at(-1)!, /leading zeros/);
  assert.deepEqual(await last(around("5", "?"), TYPED), ["5", "?"]);
  assert.match(csv.notices.at(-1)!, /"\?".*nullValue/);
  assert.deepEqual(await last(around("5", "NA"), AUTO), [5, null]);
  assert.deepEqual(await last(around("5", "NA"), TYPED), ["5", "NA"]);
  assert.match(csv.notices.at(-1)!, /NA.*nullValue/);
  await assert.rejects(last(around("1.5", "7,50"), TYPED), /"1.5" and "7,50".*set decimal/);
  await assert.rejects(last(around("31/01/2024", "01/31/2024"), AUTO), /set dateFormat/);
  await assert.rejects(last(around("x", '"a \\"b\\" c"'), TYPED), /line 9002.*Set escape/);
});

Deno.test("inference and a query read a file once between them", async () => {
  await using csv = reader({ blockSize: "64k" });
  const count = 30_000;
  const files = {
    csv: `n,s\n${"1,a\n".repeat(count)}`,
    jsonl: '{"n":1,"s":"a"}\n'.repeat(count),
  };
  for (const [extension, content] of Object.entries(files)) {
    const before = csv.ctx.metrics.inputBytes;
    const df = await csv.ctx.sql(`SELECT s, sum(n) AS n FROM '${csv.put(content, extension)}' GROUP BY s`);
    assert.deepEqual(await df.collect(), [{ s: "a", n: count }]);
    assert.ok(csv.ctx.metrics.inputBytes - before < 1.05 * content.length, extension);
  }
});

Deno.test("a table in any dialect is read back equal, or with a message", async () => {
  await using csv = reader();
  const word = fc.string({ unit: fc.constantFrom(..."abcñ"), minLength: 1, maxLength: 5 });
  const text = fc.tuple(word, fc.constantFrom("", "", " ", ", ", ";", '"', "\n", "|", "'"), word).map((parts) =>
    parts.join("")
  );
  const day = fc.nat(20_000).map((days) => new Date(days * 864e5).toISOString().slice(0, 10));
  const row = fc.tuple(
    text,
    fc.option(fc.integer()),
    fc.integer({ min: -1e9, max: 1e9 }).map((cents) => cents / 100),
    day,
  );
  const dialect = fc.record({
    sep: fc.constantFrom(",", ";", "\t", "|"),
    marks: fc.constantFrom(".", ".", ".,", ",", ",."),
    quotesAll: fc.boolean(),
    escape: fc.constantFrom('"', "\\"),
    end: fc.constantFrom("\n", "\r\n"),
    none: fc.constantFrom("", "NA", "NULL", "\\N"),
    order: fc.constantFrom("$1-$2-$3", "$1/$2/$3", "$3/$2/$1", "$2/$3/$1", "$3.$2.$1"),
    preamble: fc.constantFrom([], [], ["Report", ""], ["Account", "Period", ""]),
    hasHeader: fc.boolean(),
  });
  let equal = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 4, maxLength: 40, size: "max" }), dialect, async (rows, own) => {
      const { sep, marks: [point, thousands = ""], escape, end, hasHeader } = own;
      const quoted = (cell: string) =>
        own.quotesAll || cell.includes(sep) || /["\n]/.test(cell) ? `"${cell.replaceAll('"', `${escape}"`)}"` : cell;
      const amount = (value: number) => value.toFixed(2).replace(".", point).replace(/\B(?=(\d{3})+\D)/g, thousands);
      const records = rows.map(([s, n, x, d]) =>
        [quoted(s), n ?? own.none, quoted(amount(x)), d.replace(/(.+)-(.+)-(.+)/, own.order)].join(sep)
      );
      const head = hasHeader ? [...own.preamble, ["name", "count", "amount", "day"].map(quoted).join(sep)] : [];
      csv.notices.length = 0;
      const back = (await csv.rows([...head, ...records, ""].join(end), AUTO)).map((row) => row.map(plain));
      // A column is right, or it is the file's own text and a notice names it.
      const wrong = [0, 1, 2, 3].filter((i) => back.some((row, at) => row[i] !== rows[at]?.[i]));
      assert.equal(back.length, rows.length);
      for (const i of wrong) {
        assert.ok(
          i > 0 && back.every((row) => row[i] === null || typeof row[i] === "string"),
          `column ${i} is misread`,
        );
        assert.match(csv.notices.join("\n"), /read as text/);
      }
      equal += Number(wrong.length === 0);
    }),
    { numRuns: 150 },
  );
  assert.ok(equal > 120, `Only ${equal} were read back equal`);
});
