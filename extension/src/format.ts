import type { Phase } from "./messages.js";
import type { Counts } from "./model/tasks.js";

/** Each phase has a word and a shape, so that colour never carries a status alone. */
export const PHASES: Record<Phase, { word: string; mark: string }> = {
  success: { word: "succeeded", mark: "✓" },
  failure: { word: "failed", mark: "✕" },
  cancelled: { word: "cancelled", mark: "⊘" },
  running: { word: "running", mark: "▸" },
  waiting: { word: "waiting", mark: "○" },
};

export const ALL_PHASES = Object.keys(PHASES) as Phase[];

export const count = (n: number): string => n.toLocaleString("en");

export const plural = (n: number, noun: string): string =>
  `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

/** The two largest units of a duration: "4.2s", "42s", "3m 5s", "2d 7h". */
export function duration(seconds: number): string {
  if (seconds < 9.95) return `${Math.max(0, seconds).toFixed(1)}s`;
  const s = Math.round(seconds);
  const [m, h, d] = [60, 3600, 86400].map((unit) => Math.floor(s / unit));
  if (d > 0) return `${d}d ${h % 24}h`;
  if (h > 0) return `${h}h ${m % 60}m`;
  return m > 0 ? `${m}m ${s % 60}s` : `${s}s`;
}

/** "3 succeeded, 1 failed". */
export function describeCounts(counts: Counts, phases: Phase[] = ALL_PHASES): string {
  return phases
    .filter((phase) => counts[phase] > 0)
    .map((phase) => `${count(counts[phase])} ${PHASES[phase].word}`)
    .join(", ");
}

/** A task's code on one line, without the `() =>` and the braces that wrap it. */
export function headline(expression: string): string {
  const body = expression.replace(/^(async\s*)?\(\)\s*=>\s*/, "").replace(/\s+/g, " ");
  return /^\{(.*)\}$/.exec(body)?.[1].trim() || body;
}
