import { display_symbol } from "../../lib/base/display.js";
import { ArgumentError } from "../../lib/base/errors.js";
import { shorten } from "../../lib/context/preview.js";
import { isId } from "../../lib/context/store/ids.js";
import type { TaskStatus } from "../../lib/context/store/records.js";
import { Store } from "../../lib/context/store/store.js";
import { tally } from "../../lib/tasks/bundles/bundle.js";
import { bundleMembership } from "../../lib/tasks/bundles/store.js";
import { task_cancel } from "../../lib/tasks/follow/cancel.js";
import { task_info } from "../../lib/tasks/follow/info.js";
import { readable, task_list } from "../../lib/tasks/follow/list.js";
import { task_log_show, task_log_value, task_log_watch } from "../../lib/tasks/follow/log.js";
import { task_retry } from "../../lib/tasks/follow/retry.js";
import { listIds } from "../../lib/tasks/ids.js";
import { reconcile } from "../../lib/tasks/reconcile.js";
import { openRoot } from "../../lib/tasks/root.js";
import { superviseTask } from "../../lib/tasks/run/supervise.js";
import { formatTime } from "../../lib/tasks/watch/facts.js";
import { readSummary } from "../../lib/tasks/watch/summary.js";

interface Flags {
  root?: string;
  json?: boolean;
  follow?: boolean;
  bundle?: string[];
}

function print({ json }: Flags, data: unknown, text: () => string): void {
  // JSON has no infinity, and would otherwise make "a whole node" into null.
  const finite = (_: string, value: unknown): unknown => (value === Infinity ? "Infinity" : value);
  console.log("%s", json ? JSON.stringify(data, finite, 2) : text());
}

/** The one task whose id starts so. */
function wholeId(store: Store, start: string): string {
  const ids = isId(start) ? [start] : store.tasks.ids().filter((id) => id.startsWith(start));
  if (ids.length === 1 && start !== "" && store.tasks.has(ids[0])) return ids[0];
  throw new ArgumentError(
    ids.length > 1
      ? `'${start}' starts several tasks' ids: ${listIds(ids)}. Give more of it.`
      : `There is no task '${start}' in '${store.root}'. See \`byre task list\`.`,
  );
}

async function chosenIds(
  given: string[],
  flags: Flags,
  with_status: TaskStatus[],
): Promise<string[]> {
  const { root, bundle } = flags;
  if (given.length === 0 && !bundle) throw new ArgumentError("Give task ids, or --bundle.");
  const members = bundle ? await task_list({ root, in_bundle: bundle, with_status }) : [];
  const store = openRoot(root);
  return [...new Set([...given.map((start) => wholeId(store, start)), ...members])];
}

/** One row for each chain of attempts among these tasks. */
async function rowsOf(store: Store, ids: string[]) {
  const found = readable(ids, (id) => (store.tasks.status(id), store.tasks.chain(id)));
  const chains = new Map([...found.values()].map((chain) => [chain.at(-1)!, chain]));
  await reconcile(store, [...chains.keys()]);
  const bundles = bundleMembership(store);
  const dateOf = (seconds: number | null): Date | null =>
    seconds ? new Date(1000 * seconds) : null;
  return [...chains.keys()]
    .flatMap((id) => readSummary(store, id) ?? [])
    .sort((a, b) => b.created - a.created)
    .map(({ id, status, expression, created, started, finished }) => ({
      id,
      status,
      bundle: bundles.get(chains.get(id)!.findLast((each) => bundles.has(each)) ?? id) ?? null,
      attempt: chains.get(id)!.length,
      expression,
      created: new Date(1000 * created),
      started: dateOf(started),
      finished: dateOf(finished),
    }));
}

export async function list(
  flags: Flags & { status?: TaskStatus[]; finishedBefore?: string },
): Promise<void> {
  const { root, status: with_status, bundle: in_bundle, finishedBefore: finished_before } = flags;
  const ids = await task_list({ root, with_status, in_bundle, finished_before });
  const tasks = await rowsOf(openRoot(root), ids);
  print(flags, tasks, () => {
    const widest = tasks.reduce((width, { bundle }) => Math.max(width, bundle?.length ?? 0), 0);
    const lines = tasks.map(({ id, status, bundle, expression, created }) => {
      const code = shorten(expression.replace(/[\s\p{Cc}]+/gu, " "), 60);
      const cells = [
        id,
        status.padEnd(9),
        formatTime(created),
        (bundle ?? "").padEnd(widest),
        code,
      ];
      return cells.filter(Boolean).join("  ");
    });
    return [...lines, tally(tasks.map(({ status }) => status)) || "No tasks."].join("\n");
  });
}

export async function info(id: string, flags: Flags): Promise<void> {
  const { root, follow } = flags;
  const about = await task_info(wholeId(openRoot(root), id), { root, follow });
  print(flags, about, () => about[display_symbol]()["text/plain"]);
}

export async function log(
  start: string,
  flags: Flags & { outer?: boolean; watch?: boolean },
): Promise<void> {
  const { root, follow, outer } = flags;
  const id = wholeId(openRoot(root), start);
  if (flags.watch) process.exitCode = (await task_log_watch(id, { root, follow })) ? 0 : 1;
  else if (flags.json) print(flags, await task_log_value(id, { root, follow, outer }), () => "");
  else await task_log_show(id, { root, follow, outer });
}

export async function cancel(given: string[], flags: Flags): Promise<void> {
  const ids = await chosenIds(given, flags, ["submitted", "running"]);
  const done = await task_cancel(ids, { root: flags.root });
  const rows = ids.map((id, i) => ({ id, cancelled: done[i] }));
  const line = ({ id, cancelled }: (typeof rows)[number]): string =>
    `${id}  ${cancelled ? "cancelled" : "was neither submitted nor running"}`;
  print(flags, rows, () => rows.map(line).join("\n") || "No tasks.");
}

export async function retry(given: string[], flags: Flags & { driver?: string }): Promise<void> {
  const ids = await chosenIds(given, flags, ["failure", "cancelled"]);
  const attempts = await task_retry(ids, { root: flags.root, driver: flags.driver });
  const rows = ids.map((id, i) => ({ id, retried_as: attempts[i] }));
  const lines = rows.map(({ id, retried_as }) => `${id}  retried as ${retried_as}`);
  print(flags, rows, () => lines.join("\n") || "No tasks.");
}

export async function run(root: string, start: string): Promise<void> {
  const store = Store.open(root);
  const id = wholeId(store, start);
  process.exitCode = await superviseTask(store, id);
  const { status, error } = store.tasks.outcome(id) ?? {};
  console.log(`${id}  ${status}${error ? `: ${error.message}` : ""}`);
  console.log(`Its log is '${store.tasks.path(id, "log")}'.`);
}
