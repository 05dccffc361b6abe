/**
 * npm packages as they lie on the driver, and as an executor's Deno expects to find them in its cache.
 *
 * @module
 */
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { exists } from "../../storage/files/io.ts";

/** A file of a package in Deno's cache, or in a `node_modules`: the package's folder, and the path from there. */
const PACKAGE_FILE = /^(file:.*\/(?:node_modules\/(?:@[^/]+\/)?[^/]+|npm\/[^/]+\/.+?\/\d+\.\d+\.\d+[^/]*))\/(.+)$/;

/** As `deno info` describes one. */
export interface Package {
  readonly name: string;
  readonly version: string;
  /** Their ids. */
  readonly dependencies: readonly string[];
  readonly localPath?: string;
}

/** By their ids, which are mostly `name@version`. */
export type Packages = Record<string, Package>;

/** The package that holds the file at `url`, if one does, and the file's path in it. */
export function packageHolding(url: string): { folder: string; id: string; path: string } | undefined {
  const [, root, path] = PACKAGE_FILE.exec(url) ?? [];
  const folder = root && fileURLToPath(root);
  if (!folder || !exists(join(folder, "package.json"))) return undefined;
  const { name, version } = manifestIn(folder);
  return { folder, id: `${name}@${version}`, path };
}

/** The folder of the package that Node would find from `folder`. */
export function findInstalled(name: string, folder: string): string | undefined {
  for (; folder !== dirname(folder); folder = dirname(folder)) {
    const candidate = join(folder, "node_modules", name);
    if (exists(join(candidate, "package.json"))) return Deno.realPathSync(candidate);
  }
}

/** Adds the package in a `node_modules`, and those that it needs, to `packages`. It gives the package's id. */
export function addInstalled(folder: string, packages: Packages): string {
  const { name, version, dependencies, optionalDependencies, peerDependencies } = manifestIn(folder);
  const [id, found] = [`${name}@${version}`, [] as string[]];
  if (id in packages) return id;
  packages[id] = { name, version, dependencies: found, localPath: folder };
  for (const needed of Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies })) {
    const installed = findInstalled(needed, folder);
    if (installed) found.push(addInstalled(installed, packages));
  }
  return id;
}

/** A version as a registry lists it, with exactly the dependencies that it has on the driver. */
export function listingOf({ name, version, dependencies, localPath }: Package, packages: Packages): object {
  const pinned = dependencies.map((id) => packages[id]).filter(isPresent).map((other) => [other.name, other.version]);
  const aliases = Object.entries(manifestIn(localPath!).dependencies ?? {}).filter(([, range]) => /^npm:/.test(range));
  const dist = { tarball: `http://packages.invalid/${name}/${version}.tgz` };
  return { version, dist, dependencies: Object.fromEntries([...pinned, ...aliases]) };
}

/** An optional package for another system is listed, but was never fetched. */
export function isPresent(found: Package | undefined): found is Required<Package> {
  return found?.localPath !== undefined && exists(join(found.localPath, "package.json"));
}

type Manifest =
  & { name: string; version: string }
  & Partial<Record<"dependencies" | "optionalDependencies" | "peerDependencies", Record<string, string>>>;

function manifestIn(folder: string): Manifest {
  return JSON.parse(Deno.readTextFileSync(join(folder, "package.json")));
}
