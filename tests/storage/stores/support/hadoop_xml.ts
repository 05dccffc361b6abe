/**
 * Hadoop's format for settings.
 *
 * @module
 */
import { element } from "../../../../storage/stores/net/xml.ts";

/** The text of a file such as `hdfs-site.xml`. */
export function hadoopXml(settings: Record<string, string | number>): string {
  const properties = Object.entries(settings)
    .map(([name, value]) => `<property>${element("name", name)}${element("value", value)}</property>`);
  return `<?xml version="1.0"?>\n<configuration>\n${properties.join("\n")}\n</configuration>\n`;
}
