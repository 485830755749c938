import type { Content } from "../protocol/wire.js";

/** History lasts as long as the kernel, so there is only ever this session. */
const SESSION = 1;

export interface HistoryEntry {
  line: number;
  input: string;
  output: string | null;
}

/** Whether `text` fits a pattern in which * is any run of characters and ? is any one. */
function fitsGlob(text: string, pattern: string): boolean {
  let [t, p, star, retry] = [0, 0, -1, 0];
  while (t < text.length) {
    if (pattern[p] === "*") [star, retry] = [++p, t];
    else if (pattern[p] === "?" || pattern[p] === text[t]) [p, t] = [p + 1, t + 1];
    else if (star >= 0) [p, t] = [star, ++retry];
    else return false;
  }
  return /^\**$/.test(pattern.slice(p));
}

function select(entries: HistoryEntry[], request: Content): HistoryEntry[] {
  const { session, start, stop, n, pattern, unique } = request;
  if (request.hist_access_type === "range") {
    if (session && session !== SESSION) return [];
    return entries.filter(
      ({ line }) => line >= Number(start ?? 0) && line < Number(stop ?? Infinity),
    );
  }
  let found = entries;
  if (request.hist_access_type === "search") {
    found = found.filter(({ input }) => fitsGlob(input, String(pattern ?? "*")));
    const latest = new Map(found.map((entry) => [entry.input, entry]));
    if (unique) found = found.filter((entry) => latest.get(entry.input) === entry);
  }
  return typeof n === "number" ? found.slice(Math.max(0, found.length - n)) : found;
}

/** The rows that answer a history request. */
export function searchHistory(entries: HistoryEntry[], request: Content): unknown[] {
  return select(entries, request).map(({ line, input, output }) => [
    SESSION,
    line,
    request.output ? [input, output] : input,
  ]);
}
