import assert from "node:assert/strict";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ROOT, Sandbox } from "../support/sandbox.ts";
import { execute, installPythonPackages } from "./support/install.ts";

Deno.test("the example notebook runs in Deno's kernel, and shows values, a table and a picture", async () => {
  const packages = await installPythonPackages("nbconvert==7.18.0");
  await using box = new Sandbox();
  const argv = [Deno.execPath(), "jupyter", "--kernel", "--conn", "{connection_file}"];
  box.write("kernels/deno/kernel.json", JSON.stringify({ argv, display_name: "Deno", language: "typescript" }));
  const notebook = join(fileURLToPath(ROOT), "examples", "notebook.ipynb");
  const env = { PYTHONPATH: packages, JUPYTER_PATH: box.path, JUPYTER_DATA_DIR: box.path, NO_COLOR: "1" };
  const { cells } = JSON.parse(
    await execute(["python3", "-m", "nbconvert", "--execute", "--to=notebook", "--stdout", notebook], { env }),
  );
  const [values, table, picture] = cells.flatMap((cell: { outputs?: { data: object }[] }) => cell.outputs ?? []);
  assert.match(String(values.data["text/plain"]), /"mill 101", "mill 104", "mill 109"/);
  assert.match(String(table.data["text/html"]), /<td>3<\/td><td>15.0<\/td>/);
  assert.match(String(picture.data["image/svg+xml"]), /^<svg.*Wind at a million mills/);
});
