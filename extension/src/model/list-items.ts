import type { Phase, TaskRow } from "../messages.js";
import { keyOf } from "./tasks.js";

/** One line of the list: a task, or the heading of a bundle. */
export type Item =
  | { kind: "task"; key: string; row: TaskRow; nested: boolean }
  | { kind: "bundle"; key: string; source: string; name: string; rows: TaskRow[]; open: boolean };

export interface Filter {
  search: string;
  phase: Phase | "all";
  /** The keys of the bundles that are open. */
  open: string[];
}

export const bundleKey = (source: string, name: string): string => `bundle ${name} ${source}`;

function matcher({ search, phase }: Filter): (row: TaskRow) => boolean {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return (row) => {
    if (phase !== "all" && row.phase !== phase) return false;
    if (words.length === 0) return true;
    const text = `${row.expression} ${row.id} ${row.bundle ?? ""} ${row.status}`.toLowerCase();
    return words.every((word) => text.includes(word));
  };
}

/** The lines to show, newest first. A bundle stands where its newest task would. */
export function listItems(rows: Iterable<TaskRow>, filter: Filter, showRetried: boolean): Item[] {
  const sorted = [...rows]
    .filter((row) => showRetried || !row.retriedAs)
    .sort((a, b) => b.created - a.created);
  const groups = new Map<string, TaskRow[]>();
  for (const row of sorted) {
    const key = row.bundle === null ? keyOf(row) : bundleKey(row.source, row.bundle);
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  const matches = matcher(filter);
  const narrowed = filter.phase !== "all" || filter.search.trim() !== "";
  return [...groups].flatMap(([key, members]): Item[] => {
    const { source, bundle: name } = members[0];
    const lines = members
      .filter(matches)
      .map((row): Item => ({ kind: "task", key: keyOf(row), row, nested: name !== null }));
    if (name === null || lines.length === 0) return lines;
    // A search opens every bundle, so there the list of keys names those that are shut.
    const open = filter.open.includes(key) !== narrowed;
    return [{ kind: "bundle", key, source, name, rows: members, open }, ...(open ? lines : [])];
  });
}
