import { escapeHtml, type MimeBundle } from "../../lib/base/display.js";
import { formatProgress, type Progress } from "../../lib/base/progress.js";

/** A progress bar, which takes its colours from the page. */
export function progressBundle(progress: Progress): MimeBundle {
  const text = formatProgress(progress);
  const { label, done, total } = progress;
  const figures = text.slice(label.length).replace(/^\s*[█░]+\s*/, "");
  const value = total > 0 ? Math.min(1, done / total) : 1;
  return {
    "text/plain": text,
    "text/html":
      `<div>${escapeHtml(label)} ` +
      `<progress value="${value}" max="1" style="width:16em;vertical-align:middle"></progress> ` +
      `${escapeHtml(figures).replaceAll("  ", " · ")}</div>`,
  };
}
