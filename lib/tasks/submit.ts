import { isDeepStrictEqual } from "node:util";
import { checkOptions } from "../base/check.js";
import { ByreError, messageOf } from "../base/errors.js";
import { thisHost, thisProcess } from "../context/process-identity.js";
import { newIds } from "../context/store/ids.js";
import { now, type StoredResources, type TaskRecord } from "../context/store/records.js";
import type { Store } from "../context/store/store.js";
import { checkDependencies, inDependencyOrder } from "./dependencies.js";
import type { JobResources } from "./drivers/driver.js";
import { requireDriver, type ActiveDriver, type DriverOption } from "./drivers/select.js";
import { checkExist, checkIds, listIds } from "./ids.js";
import { submissionsUnderWay } from "./reconcile.js";
import { openRoot, type RootOption } from "./root.js";
import { fitResources, hipercow_resources, restoreResources } from "./setup/resources.js";
import { storeResources, type ResourceOptions } from "./setup/resources.js";
import { resolveHold } from "./setup/times.js";

/** Where tasks go, and what they ask for there. */
export interface SubmitOptions extends DriverOption, RootOption {
  /** What each task needs. By default, what it asked for before. */
  resources?: ResourceOptions | null;
}

/** Runs between saving records and submitting them, and returns those that are to go on. */
type AfterSaving = (records: TaskRecord[]) => TaskRecord[];

function withHoldResolved({ hold, ...resources }: StoredResources): StoredResources {
  if (hold === undefined) return resources;
  const until = resolveHold(hold);
  return { ...resources, hold_until: until && until.getTime() / 1000 };
}

/** Tasks that ask for the same go to the driver together, after those that they depend on. */
function inGroups(store: Store, records: TaskRecord[]): TaskRecord[][] {
  const groups: TaskRecord[][] = [];
  let last: TaskRecord | undefined;
  for (const record of inDependencyOrder(store, records)) {
    const same = (field: "resources" | "depends_on"): boolean =>
      last![field] === record[field] || isDeepStrictEqual(last![field], record[field]);
    if (last && same("resources") && same("depends_on")) groups.at(-1)!.push(record);
    else groups.push([record]);
    last = record;
  }
  return groups;
}

async function handOver(
  store: Store,
  { name, driver, site }: ActiveDriver,
  records: TaskRecord[],
  resources: StoredResources,
): Promise<void> {
  const ids = records.map(({ id }) => id);
  const needed = (records[0].depends_on ?? []).map((id) => store.tasks.newest(id));
  const job = {
    ...restoreResources(resources),
    depends_on: needed.filter((id) => !store.tasks.has(id, "outcome")),
  } as JobResources;
  let accepted = 0;
  try {
    if (driver.submit_many) await driver.submit_many(ids, job, ...site);
    else
      for (; accepted < ids.length; accepted++) await driver.submit!(ids[accepted], job, ...site);
  } catch (cause) {
    const refused = records.slice(accepted).filter(({ id }) => !store.tasks.has(id, "start"));
    store.tasks.save(refused);
    throw new ByreError(
      `The driver '${name}' could not submit: ${messageOf(cause)}\nLeft as 'created', for ` +
        `task_submit: ${listIds(refused.map(({ id }) => id))}.`,
      { cause },
    );
  }
}

/** Saves tasks and hands them to a driver, if there is one. Those that it refuses stay `created`. */
export async function saveAndSubmit(
  store: Store,
  active: ActiveDriver | null,
  records: TaskRecord[],
  afterSaving: AfterSaving = (saved) => saved,
): Promise<void> {
  if (!active) {
    store.tasks.save(records);
    afterSaving(records);
    return;
  }
  for (const group of inGroups(store, records)) {
    const resources = withHoldResolved(group[0].resources ?? storeResources(hipercow_resources()));
    const submission = { id: newIds(1)[0], driver: active.name, host: thisHost() };
    // Tells others not to take these tasks for lost while the driver has yet to hear of them.
    submissionsUnderWay(store).set(submission.id, { process: thisProcess(), time: now() });
    try {
      store.tasks.save(group.map((record) => ({ ...record, resources, submission })));
      const going = afterSaving(group);
      if (going.length > 0) await handOver(store, active, going, resources);
    } finally {
      submissionsUnderWay(store).delete(submission.id);
    }
  }
}

/** The records with the resources that they will have on this driver. */
export async function withResources(
  records: TaskRecord[],
  active: ActiveDriver | null,
  resources: SubmitOptions["resources"],
): Promise<TaskRecord[]> {
  const given = resources ? hipercow_resources(resources) : null;
  const fitted = new Map<string, StoredResources>();
  const result: TaskRecord[] = [];
  for (const record of records) {
    const key = given ? "" : JSON.stringify(record.resources ?? null);
    if (!fitted.has(key)) {
      const wanted = given ?? restoreResources(record.resources);
      fitted.set(key, storeResources(await fitResources(wanted, active)));
    }
    result.push({ ...record, resources: fitted.get(key) });
  }
  return result;
}

/** Hands tasks that are still `created` to a driver. */
export async function task_submit(
  id: string | readonly string[],
  options: SubmitOptions = {},
): Promise<void> {
  checkOptions("task_submit", options, ["resources", "driver", "root"]);
  const store = openRoot(options.root);
  const given = checkIds("id", id);
  if (given.length === 0) return;
  const active = await requireDriver(store, options.driver);
  checkExist(store, "id", given);
  const ids = [...new Set(given.map((each) => store.tasks.newest(each)))];
  const taken = ids.filter((each) => store.tasks.status(each) !== "created");
  if (taken.length > 0) {
    throw new ByreError(
      `Only a task that is 'created' can be submitted, unlike ${listIds(taken)}. ` +
        "Use task_retry to run a finished task again.",
    );
  }
  const records = ids.map((each) => store.tasks.record(each));
  checkDependencies(store, records);
  await saveAndSubmit(store, active, await withResources(records, active, options.resources));
}
