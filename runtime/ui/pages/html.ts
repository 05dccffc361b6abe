/**
 * Markup in which text stays text: whatever is put into a template is escaped, unless a template made it.
 *
 * @module
 */

export class Html {
  constructor(readonly text: string) {}
}

/** Nothing is written for false, null and undefined. */
export type Content = Html | string | number | false | null | undefined | readonly Content[];

/** Attributes have to be in double quotes. */
export function markup(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(parts.reduce((text, part, i) => text + render(contents[i - 1]) + part));
}

export function table(headings: readonly string[], rows: readonly (readonly Content[])[], empty: string): Html {
  if (rows.length === 0) return markup`<p class="faint">${empty}</p>`;
  const head = headings.map((heading) => markup`<th scope="col">${heading}</th>`);
  const body = rows.map((cells) => markup`<tr>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`);
  return markup`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

function render(content: Content): string {
  if (content instanceof Html) return content.text;
  if (Array.isArray(content)) return content.map(render).join("");
  return content === false || content == null
    ? ""
    : String(content).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}
