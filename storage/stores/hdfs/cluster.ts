/**
 * Finds the WebHDFS addresses of the NameNodes that a path means, from the path and from Hadoop's own settings.
 *
 * Invariant: the settings of one cluster are never applied to a path that names another.
 *
 * @module
 */
import { join } from "node:path";
import { MolinoError, UsageError } from "../../errors.ts";
import { elementsIn, rootOf, textIn } from "../net/xml.ts";
import { partsOf, schemeOf } from "../paths.ts";
import { readSettings, type Variables } from "../settings.ts";

const DEFAULT_PORTS = { http: 9870, https: 9871 };
const DEEPEST_REFERENCE = 20;

/** The cause and remedy for a cluster that wants Kerberos. */
export const NO_KERBEROS = "the cluster asks for Kerberos, which Molino does not support. " +
  "Copy the data with Hadoop's own tools, or use a cluster with simple authentication";

/** The origins, such as `http://host:9870`, of the NameNodes that may be the active one for `root`. */
export function nameNodesOf(root: string, variable: Variables): string[] {
  const scheme = schemeOf(root);
  const override = scheme === "hdfs" && variable("MOLINO_WEBHDFS");
  if (override) return override.split(",").map((address) => originOf(address.trim(), "MOLINO_WEBHDFS"));
  let { authority } = partsOf(root);
  const webProtocol = scheme === "swebhdfs" ? "https" : "http";
  if (scheme !== "hdfs" && /:\d+$/.test(authority)) return [originOf(`${webProtocol}://${authority}`, "the path")];

  const settings = hadoopSettings(variable);
  const home = /^hdfs:\/\/([^/]+)/.exec(settings.get("fs.defaultFS") ?? "")?.[1];
  authority ||= home ?? "";
  if (!authority) {
    throw new UsageError(`Cannot use "${root}/": it names no host. Write ${root}HOST:PORT/, or set HADOOP_CONF_DIR`);
  }
  const host = hostOf(authority);
  const suffixes = suffixesOf(authority, settings) ?? (home === authority || home && hostOf(home) === host ? [""] : []);
  if (suffixes.length > 0 && settings.get("hadoop.security.authentication")?.toLowerCase() === "kerberos") {
    throw new MolinoError(`Cannot use "${root}/": ${NO_KERBEROS}`);
  }
  const protocol = scheme === "hdfs" && settings.get("dfs.http.policy") === "HTTPS_ONLY" ? "https" : webProtocol;
  return (suffixes.length > 0 ? suffixes : [undefined]).map((suffix) => {
    const setting = (name: string) => suffix === undefined ? undefined : settings.get(`dfs.namenode.${name}${suffix}`);
    const address = setting(`${protocol}-address`) ?? `0.0.0.0:${DEFAULT_PORTS[protocol]}`;
    const ownHost = hostOf(setting("rpc-address") ?? authority);
    return originOf(
      `${protocol}://${address.replace(/^0\.0\.0\.0(?=:)/, () => ownHost)}`,
      "the path or HADOOP_CONF_DIR",
    );
  });
}

/** What follows `dfs.namenode.http-address` in the settings of each NameNode of a name service, or of one's peers. */
function suffixesOf(authority: string, settings: Map<string, string>): string[] | undefined {
  const listed = (name: string) => settings.get(name)?.split(",").map((item) => item.trim());
  for (const service of listed("dfs.nameservices") ?? []) {
    const suffixes = listed(`dfs.ha.namenodes.${service}`)?.map((node) => `.${service}.${node}`) ?? [`.${service}`];
    const hasNode = suffixes.some((suffix) => settings.get(`dfs.namenode.rpc-address${suffix}`) === authority);
    if (service === authority || hasNode) return suffixes;
  }
  if (settings.get("dfs.namenode.rpc-address") === authority) return [""];
}

function hadoopSettings(variable: Variables): Map<string, string> {
  const home = variable("HADOOP_HOME");
  const folder = variable("HADOOP_CONF_DIR") ?? (home && join(home, "etc", "hadoop"));
  const settings = new Map<string, string>();
  for (const path of folder ? [join(folder, "core-site.xml"), join(folder, "hdfs-site.xml")] : []) {
    const root = rootOf(readSettings(path) ?? "<configuration/>");
    if (!root) throw new MolinoError(`Cannot read "${path}": it is not valid XML. Repair it, or set MOLINO_WEBHDFS`);
    for (const property of elementsIn(root, "property")) {
      settings.set(textIn(property, "name").trim(), textIn(property, "value").trim());
    }
  }
  for (let [name, value] of settings) {
    for (let i = 0; i < DEEPEST_REFERENCE; i++) {
      value = value.replace(/\$\{([^}$]+)\}/, (reference, other) => settings.get(other)?.slice(0, 4096) ?? reference);
    }
    settings.set(name, value);
  }
  return settings;
}

function hostOf(authority: string): string {
  return authority.replace(/:\d+$/, "");
}

function originOf(address: string, source: string): string {
  const url = URL.parse(address);
  if (url && /^https?:$/.test(url.protocol)) return url.origin;
  throw new UsageError(`Cannot find a NameNode's address in ${source}: it takes the form http://HOST:9870`);
}
