/**
 * What all pages share: their frame, their style, and the script that keeps them up to date.
 *
 * @module
 */
import { type Content, type Html, markup } from "./html.ts";

/** `trail` leads from the list of applications to this page. With `isLive` the page refreshes itself. */
export function page(
  title: string,
  trail: readonly (readonly [href: string, text: string])[],
  isLive: boolean,
  content: Content,
): Html {
  const links = [["/", "Molino"], ...trail].map(([href, text]) => markup`<a href="${href}">${text}</a>`);
  return markup`<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${title} · Molino</title><link rel="stylesheet" href="/style.css"><script src="/live.js" defer></script></head>
<body><nav aria-label="Trail">${links}<span id="notice" role="status"></span></nav>
<main data-live="${String(isLive)}">${content}</main></body></html>`;
}

export function badge(status: string): Html {
  return markup`<span class="badge ${status}">${status}</span>`;
}

export function facts(entries: Readonly<Record<string, Content>>): Html {
  const items = Object.entries(entries).map(([name, value]) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`);
  return markup`<dl>${items}</dl>`;
}

/** It leaves the page alone while text is selected, and keeps the keyboard's place and each panel's scroll. */
export const SCRIPT = `
(async () => {
  const main = () => document.querySelector("main");
  const stops = () => [...main().querySelectorAll("a, [tabindex]")];
  const panels = () => [...main().querySelectorAll(".scroll")];
  while (main().dataset.live === "true") {
    await new Promise((wake) => setTimeout(wake, 1000));
    if (document.hidden || !getSelection().isCollapsed) continue;
    const reply = await fetch(location.href).catch(() => undefined);
    if (!reply?.ok) return void (document.getElementById("notice").textContent = "The run has ended. This is the last that it showed.");
    const fresh = new DOMParser().parseFromString(await reply.text(), "text/html").querySelector("main");
    if (fresh.outerHTML === main().outerHTML) continue;
    const [focused, href] = [stops().indexOf(document.activeElement), document.activeElement.getAttribute("href")];
    const scrolls = panels().map((panel) => panel.scrollLeft);
    main().replaceWith(fresh);
    panels().forEach((panel, i) => panel.scrollLeft = scrolls[i] ?? 0);
    if (focused >= 0) (stops().find((stop) => href && stop.getAttribute("href") === href) ?? stops()[focused])?.focus({ preventScroll: true });
  }
})();`;

export const STYLE = `
:root {
  color-scheme: light dark;
  --ink: light-dark(#1c2430, #e4e9f0); --faint: light-dark(#5b6675, #98a3b3); --line: light-dark(#d9dee6, #323b48);
  --paper: light-dark(#fff, #14181f); --panel: light-dark(#f4f6f9, #1d232d); --link: light-dark(#0b5cad, #7cb8f7);
  --good: light-dark(#1a7f4b, #5fd098); --bad: light-dark(#c62f3b, #ff7b85); --warn: light-dark(#c07400, #f0b04a);
  --work: light-dark(#3b82c4, #4f97db); --other: light-dark(#8cb8e0, #35648f); --again: light-dark(#8a4fc9, #b98cf0);
}
body { margin: 0; font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper); }
nav { padding: 12px 24px; background: var(--panel); border-bottom: 1px solid var(--line); }
nav a:first-child { font-weight: 700; }
nav a + a::before { content: "/"; display: inline-block; margin: 0 10px; color: var(--faint); }
#notice { float: right; color: var(--warn); }
main { max-width: 1120px; margin: auto; padding: 8px 24px 48px; }
h1 { font-size: 24px; overflow-wrap: anywhere; } h2 { font-size: 17px; margin: 28px 0 8px; }
a { color: var(--link); text-decoration: none; } a:hover { text-decoration: underline; }
:focus-visible { outline: 2px solid var(--link); outline-offset: 2px; }
.faint, dt, th { color: var(--faint); }
dl { display: flex; flex-wrap: wrap; gap: 8px 32px; } dt { font-size: 13px; } dd { margin: 0; font-size: 17px; }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 6px 16px 6px 0; text-align: left; vertical-align: top; border-bottom: 1px solid var(--line); }
th { font-size: 13px; font-weight: 500; } td:not(:last-child) { white-space: nowrap; }
pre { padding: 12px; white-space: pre-wrap; overflow-wrap: anywhere; background: var(--panel); border-left: 3px solid var(--bad); }
.badge { padding: 1px 8px; font-size: 13px; font-weight: 500; vertical-align: middle; border: 1px solid; border-radius: 10px; color: var(--faint); }
.badge.succeeded, .badge.finished, .badge.alive { color: var(--good); } .badge.running { color: var(--link); }
.badge.failed, .badge.removed { color: var(--bad); } .badge.incomplete { color: var(--warn); }
svg text { fill: var(--ink); font-size: 13px; } svg .small { fill: var(--faint); font-size: 11px; }
.stage { fill: var(--panel); stroke: var(--line); } .node { fill: var(--paper); stroke: var(--work); }
.edge { fill: none; stroke: var(--faint); } .tick { stroke: var(--line); }
.even, .computing { fill: var(--work); } .odd { fill: var(--other); } rect.failed, .lost { fill: var(--bad); }
.recomputed, .heldBack { fill: var(--again); } .spilled, .starved { fill: var(--warn); }
rect.cancelled, .starting, .arrow { fill: var(--faint); }
.legend { font-size: 13px; color: var(--faint); } .legend svg { margin-right: 5px; } .legend span { margin-right: 16px; }
`;
