/**
 * Finds the keys, region and endpoint for S3 where AWS's own tools keep them: in variables, and then in a profile.
 *
 * Invariant: it asks no server and runs no program for them.
 *
 * @module
 */
import { join } from "node:path";
import { preview, UsageError } from "../../errors.ts";
import { readSettings, type Variables } from "../settings.ts";

const OTHER_SOURCES = ["role_arn", "sso_session", "sso_start_url", "credential_process"];

/** What signs a request. */
export interface Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

/** Who asks, and where. */
export interface Account {
  /** Without keys requests go unsigned, which public buckets allow. */
  readonly keys?: Keys;
  readonly region: string;
  /** The address of a server other than Amazon's, with no slash at its end. */
  readonly endpoint?: string;
}

/** The account that the variables, and the files that they lead to, describe. */
export function accountOf(variable: Variables): Account {
  const profile = profileOf(variable);
  const region = variable("AWS_REGION") ?? variable("AWS_DEFAULT_REGION") ?? profile.get("region") ?? "us-east-1";
  if (!isRegion(region)) {
    throw new UsageError(`Cannot use ${preview(region)} as AWS_REGION: give one such as eu-west-1`);
  }
  const endpoint = variable("AWS_ENDPOINT_URL_S3") ?? variable("AWS_ENDPOINT_URL") ?? profile.get("endpoint_url");
  if (endpoint && !(/^https?:\/\/[^@?#]+$/.test(endpoint) && URL.canParse(endpoint))) {
    throw new UsageError("Cannot use the endpoint for S3: give AWS_ENDPOINT_URL the form https://HOST:PORT");
  }
  const keys = keysOf(variable) ?? keysOf((name) => profile.get(name.toLowerCase()));
  const source = OTHER_SOURCES.find((name) => profile.has(name));
  if (source && !variable("AWS_ACCESS_KEY_ID")) {
    throw new UsageError(
      `Cannot use the AWS profile: Molino does not support its ${source}. ` +
        "Set the variables that `aws configure export-credentials --format env` prints",
    );
  }
  return { keys, region, endpoint: endpoint?.replace(/\/+$/, "") };
}

/** Whether a text can be the name of a region, and so a part of a host's name. */
export function isRegion(text: string): boolean {
  return /^[\w-]{1,64}$/.test(text);
}

function keysOf(lookUp: Variables): Keys | undefined {
  const values = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"].map((name) =>
    lookUp(name)?.trim()
  );
  const [accessKeyId, secretAccessKey, sessionToken] = values;
  if (!accessKeyId && !secretAccessKey) return undefined;
  if (!accessKeyId || !secretAccessKey) {
    throw new UsageError("Cannot sign for S3 with half a key: set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY");
  }
  // `Headers` would refuse such a value with a message that quotes it.
  if (/[^ -~]/.test(`${accessKeyId}${sessionToken}`)) {
    throw new UsageError(
      "Cannot sign for S3: the key or session token has a line break or is not ASCII. Copy it again",
    );
  }
  return { accessKeyId, secretAccessKey, sessionToken };
}

/** The settings of the chosen profile. Those in the credentials file win. */
function profileOf(variable: Variables): Map<string, string> {
  const chosen = variable("AWS_PROFILE") ?? variable("AWS_DEFAULT_PROFILE");
  const name = chosen ?? "default";
  const home = variable("HOME") ?? variable("USERPROFILE");
  const sectionsOf = (pathVariable: string, usualName: string) => {
    const path = variable(pathVariable) ?? (home && join(home, ".aws", usualName));
    return parseSections(path && readSettings(path) || "");
  };
  const config = sectionsOf("AWS_CONFIG_FILE", "config");
  const sections = [
    config.get(`profile ${name}`) ?? (name === "default" ? config.get(name) : undefined),
    sectionsOf("AWS_SHARED_CREDENTIALS_FILE", "credentials").get(name),
  ].filter((section) => section !== undefined);
  if (chosen && sections.length === 0) {
    throw new UsageError(`Cannot use the AWS profile ${preview(name)}: there is none of that name. Check AWS_PROFILE`);
  }
  return new Map(sections.flatMap((section) => [...section]));
}

/** AWS's dialect of INI. The indented lines below a setting with no value belong to it, and are left out. */
function parseSections(text: string): Map<string, Map<string, string>> {
  const sections = new Map<string, Map<string, string>>();
  let section: Map<string, string> | undefined;
  let isNested = false;
  for (const line of text.split(/\r?\n/)) {
    const title = /^\s*\[([^\]]+)\]/.exec(line)?.[1];
    const [, indent, name, value] = /^(\s*)(\w+)\s*=(.*)$/.exec(line) ?? [];
    if (title) [section, isNested] = [sections.getOrInsert(title.trim().replace(/\s+/, " "), new Map()), false];
    else if (name && !(isNested && indent)) {
      const setting = value.replace(/\s[#;].*/, "").trim();
      isNested = setting === "";
      if (!isNested) section?.set(name.toLowerCase(), setting);
    }
  }
  return sections;
}
