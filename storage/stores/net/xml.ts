/**
 * The little of XML that S3's replies and Hadoop's settings need.
 *
 * @module
 */
import { parseXml, XmlElement } from "npm:@rgrove/parse-xml@5.0.0";

export type { XmlElement };

/** The root element, or nothing if the text is not XML. Entities of its own are never expanded. */
export function rootOf(text: string): XmlElement | undefined {
  try {
    return parseXml(text.trimStart()).root ?? undefined;
  } catch {
    return undefined;
  }
}

/** The children of `parent` that are called `name`. */
export function elementsIn(parent: XmlElement | undefined, name: string): XmlElement[] {
  return parent?.children.filter((child): child is XmlElement => child instanceof XmlElement && child.name === name) ??
    [];
}

/** The text of the first child called `name`, or `""`. */
export function textIn(parent: XmlElement | undefined, name: string): string {
  return elementsIn(parent, name)[0]?.text ?? "";
}

/** An element that holds `text` as text. */
export function element(name: string, text: string | number): string {
  return `<${name}>${String(text).replace(/[<>&"'\r\n]/g, (mark) => `&#${mark.charCodeAt(0)};`)}</${name}>`;
}
