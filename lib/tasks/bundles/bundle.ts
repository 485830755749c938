import { checkBoolean, checkOptions, suggest } from "../../base/check.js";
import { display_symbol, summaryBundle, type MimeBundle } from "../../base/display.js";
import { ArgumentError, ByreError, badArgument } from "../../base/errors.js";
import { arquero } from "../../base/lazy.js";
import type { Table } from "../../base/tables.js";
import { shorten } from "../../context/preview.js";
import { randomName } from "../../context/random-name.js";
import type { TaskStatus } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import type { TaskId } from "../../context/task-id.js";
import { STATUSES } from "../follow/list.js";
import { checkExist, checkIds, followed } from "../ids.js";
import { openRoot, type RootOption } from "../root.js";
import { checkName, checkStrings } from "../setup/names.js";
import { liveOutput } from "../watch/live-output.js";
import { readSummary } from "../watch/summary.js";
import { allBundles, bundlesOf, deleteBundle, saveBundle } from "./store.js";

/** A named group of tasks. */
export interface HipercowBundle<T = unknown> {
  name: string;
  ids: TaskId<T>[];
}

/** A bundle, or its name. */
export type BundleLike<T = unknown> = HipercowBundle<T> | string;

const ROWS_SHOWN = 10;

/** Such as "3 running, 7 success". */
export function tally(statuses: readonly (TaskStatus | null | undefined)[]): string {
  return STATUSES.map((status) => [statuses.filter((each) => each === status).length, status])
    .filter(([count]) => count !== 0)
    .map((pair) => pair.join(" "))
    .join(", ");
}

function display(store: Store, { name, ids }: HipercowBundle): MimeBundle {
  const tasks = followed(store, ids).map((id) => readSummary(store, id));
  const rows = tasks.slice(0, ROWS_SHOWN).map((task, i) => {
    const expression = shorten(task?.expression.replace(/\s+/g, " ") ?? "", 100);
    return [ids[i], task?.status ?? "missing", expression];
  });
  const title = `Bundle '${name}' of ${ids.length} ${ids.length === 1 ? "task" : "tasks"}`;
  const more = ids.length > ROWS_SHOWN ? [`… and ${ids.length - ROWS_SHOWN} more`] : [];
  const notes = [...more, tally(tasks.map((task) => task?.status))];
  return {
    ...summaryBundle(title, ["id", "status", "expression"], rows, notes),
    ...liveOutput(store, ids, name),
  };
}

function shown<T>(store: Store, bundle: HipercowBundle<T>): HipercowBundle<T> {
  return Object.defineProperty(bundle, display_symbol, { value: () => display(store, bundle) });
}

/** Saves a bundle under `name`, or else under a random name that is free. */
export function makeBundle<T>(
  store: Store,
  ids: TaskId<T>[],
  name: string | null,
  overwrite: boolean,
): HipercowBundle<T> {
  if (name !== null) {
    if (saveBundle(store, name, ids, overwrite)) return shown(store, { name, ids });
    throw new ByreError(
      `There is already a bundle '${name}'. Pass {overwrite: true} to replace it.`,
    );
  }
  for (let tries = 0; ; tries++) {
    const random = randomName() + (tries < 5 ? "" : `_${tries}`);
    if (saveBundle(store, random, ids, false)) return shown(store, { name: random, ids });
  }
}

/** The bundle that an argument stands for. */
export function asBundle<T>(store: Store, bundle: BundleLike<T>): HipercowBundle<T> {
  if (typeof bundle === "string") {
    const saved = bundlesOf(store).get(checkName("name", bundle));
    if (saved) return shown(store, { name: bundle, ids: saved.ids });
    const hint = suggest(bundle, bundlesOf(store).names()) || " See hipercow_bundle_list().";
    throw new ArgumentError(`There is no bundle '${bundle}'.${hint}`);
  }
  if (Array.isArray(bundle?.ids)) return { name: bundle.name, ids: checkIds("bundle", bundle.ids) };
  const fix = (bundle as unknown) instanceof Promise ? "Await the call that makes it." : undefined;
  throw badArgument("bundle", "a bundle or its name", bundle, fix);
}

/** Groups tasks, so that they can be followed as one. */
export function hipercow_bundle_create<T = unknown>(
  ids: TaskId<T> | readonly TaskId<T>[],
  options: RootOption & {
    /** Letters, digits, "_" and "-". By default, a random adjective and animal. */
    name?: string | null;
    /** Whether the tasks must exist. True by default. */
    validate?: boolean;
    /** Whether to replace a bundle of that name. True by default. */
    overwrite?: boolean;
  } = {},
): HipercowBundle<T> {
  checkOptions("hipercow_bundle_create", options, ["name", "validate", "overwrite", "root"]);
  const { name = null, validate = true, overwrite = true } = options;
  const members = checkIds("ids", ids);
  if (members.length === 0) throw badArgument("ids", "at least one task id", ids);
  if (name !== null) checkName("name", name);
  const store = openRoot(options.root);
  if (checkBoolean("validate", validate)) checkExist(store, "ids", members);
  return makeBundle(store, members, name, checkBoolean("overwrite", overwrite));
}

/** The bundle of this name. */
export function hipercow_bundle_load<T = unknown>(
  name: string,
  options: RootOption = {},
): HipercowBundle<T> {
  checkOptions("hipercow_bundle_load", options, ["root"]);
  return asBundle(openRoot(options.root), checkName("name", name));
}

/** A table of every bundle's `name` and `time`, newest first. */
export function hipercow_bundle_list(options: RootOption = {}): Table {
  const bundles = allBundles(
    openRoot(checkOptions("hipercow_bundle_list", options, ["root"]).root),
  );
  return arquero().table({
    name: bundles.map(({ name }) => name),
    time: bundles.map(({ time }) => new Date(1000 * time)),
  });
}

/** Deletes bundles and keeps their tasks. Unknown names are ignored. */
export function hipercow_bundle_delete(
  name: string | readonly string[],
  options: RootOption = {},
): void {
  const store = openRoot(checkOptions("hipercow_bundle_delete", options, ["root"]).root);
  const names = checkStrings("name", name).map((each) => checkName("name", each));
  for (const each of names) deleteBundle(store, each);
}
