import { inspect } from "node:util";
import { display_symbol, escapeHtml, type MimeBundle } from "../base/display.js";
import { describe } from "../base/errors.js";
import { hostValue } from "../capture/references.js";
import type { StackFrame } from "./errors.js";

function localHtml([name, value]: [string, unknown]): string {
  const whole = inspect(value, { depth: 3, maxStringLength: 2000 });
  const summary = `<code>${escapeHtml(`${name} = ${describe(value)}`)}</code>`;
  return whole.length <= describe(value).length
    ? `<div>${summary}</div>`
    : `<details><summary>${summary}</summary><pre>${escapeHtml(whole)}</pre></details>`;
}

function framesBundle(frames: readonly StackFrame[]): MimeBundle {
  const text = frames.flatMap(({ name, location, locals }, i) => [
    `${i}: ${name} (${location})`,
    ...Object.entries(locals).map(([variable, value]) => `     ${variable} = ${describe(value)}`),
  ]);
  const html = frames.map(
    ({ name, location, locals }, i) =>
      `<details${i === 0 ? " open" : ""}><summary><strong>${i}: ${escapeHtml(name)}</strong> ` +
      `${escapeHtml(location)}</summary><div style="margin-left: 2em">` +
      `${Object.entries(locals).map(localHtml).join("")}</div></details>`,
  );
  return { "text/plain": text.join("\n"), "text/html": html.join("") };
}

/** Shows a child's frames: as a tree to open and close in a notebook, and as text elsewhere. */
export function browseFrames(frames: readonly StackFrame[]): void {
  const bundle = framesBundle(frames);
  const display = hostValue("display") as ((value: unknown) => void) | undefined;
  if (display) display({ [display_symbol]: () => bundle });
  else process.stderr.write(`${bundle["text/plain"]}\n`);
}
