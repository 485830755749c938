import { checkOptions } from "../../base/check.js";
import { ByreError, badArgument } from "../../base/errors.js";
import { arquero } from "../../base/lazy.js";
import type { Table } from "../../base/tables.js";
import { requireDriver, type DriverOption } from "../drivers/select.js";
import { openRoot, type RootOption } from "../root.js";
import { provisionHistory, type Installation } from "./history.js";
import { PROVISION_ARGUMENTS, provisionRequest, requestHash } from "./request.js";
import type { ProvisionArguments } from "./request.js";

type Options = DriverOption & RootOption;

async function historyFor({ root, driver }: Options): Promise<Installation[]> {
  const store = openRoot(root);
  return provisionHistory(store, (await requireDriver(store, driver)).name);
}

function columnsOf(history: Installation[]): Record<string, unknown[]> {
  return {
    name: history.map(({ name }) => name),
    time: history.map(({ time }) => new Date(1000 * time)),
    hash: history.map(({ hash }) => hash),
    method: history.map(({ request }) => request.method),
    args: history.map(({ request: { method: _, ...args } }) => args),
    platform: history.map(({ platform }) => platform),
  };
}

/** A driver's installations, oldest first: `name`, `time`, `hash`, `method`, `args` and `platform`. */
export async function hipercow_provision_list(options: Options = {}): Promise<Table> {
  checkOptions("hipercow_provision_list", options, ["driver", "root"]);
  return arquero().table(columnsOf(await historyFor(options)));
}

/** As `hipercow_provision_list`, with `current`: whether these arguments ask for the same. */
export async function hipercow_provision_check(
  options: ProvisionArguments & Options = {},
): Promise<Table> {
  checkOptions("hipercow_provision_check", options, [...PROVISION_ARGUMENTS, "driver", "root"]);
  const history = await historyFor(options);
  const store = openRoot(options.root);
  const wanted = requestHash(store, provisionRequest(store, options));
  const current = history.map(({ hash }) => hash === wanted);
  return arquero().table({ ...columnsOf(history), current });
}

function positionOf(name: string, choice: unknown, history: Installation[]): number {
  const count = history.length;
  const position =
    typeof choice === "number"
      ? (choice > 0 ? choice : count + choice) - 1
      : history.findIndex((each) => each.name === choice);
  if (history[position]) return position;
  const expected = `an installation's name, or a whole number from ${1 - count} to ${count}`;
  throw badArgument(name, expected, choice, "See hipercow_provision_list().");
}

function changeOf(prev: string | undefined, curr: string | undefined): string {
  if (prev === undefined) return "added";
  if (curr === undefined) return "removed";
  return prev === curr ? "unchanged" : "updated";
}

/** Each package's `name`, its versions `prev` and `curr` in two installations, and its `status`. */
export async function hipercow_provision_compare(
  options: Options & {
    /** A name, 0 for the latest, −n for n before that, or n for the nth. 0 by default. */
    curr?: string | number;
    /** An earlier one, or null for an empty library. By default, the one before `curr`. */
    prev?: string | number | null;
  } = {},
): Promise<Table> {
  checkOptions("hipercow_provision_compare", options, ["curr", "prev", "driver", "root"]);
  const history = await historyFor(options);
  if (history.length === 0)
    throw new ByreError("Nothing is installed yet: use hipercow_provision.");
  const { curr = 0, prev } = options;
  const later = positionOf("curr", curr, history);
  const earlier =
    prev === undefined ? later - 1 : prev === null ? -1 : positionOf("prev", prev, history);
  if (earlier >= later) throw badArgument("prev", "earlier than 'curr'", prev);
  const [before, after] = [earlier, later].map(
    (position) => new Map(Object.entries(history[position]?.packages ?? {})),
  );
  const names = [...new Set([...before.keys(), ...after.keys()])].sort();
  return arquero().table({
    name: names,
    prev: names.map((name) => before.get(name) ?? null),
    curr: names.map((name) => after.get(name) ?? null),
    status: names.map((name) => changeOf(before.get(name), after.get(name))),
  });
}
