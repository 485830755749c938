import { checkBoolean, checkChoice, checkInteger } from "../../base/check.js";
import { checkOptions, checkString, suggest } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import type { StoredResources } from "../../context/store/records.js";
import { selectDriver, type ActiveDriver, type DriverOption } from "../drivers/select.js";
import { openOrCreateRoot, type RootOption } from "../root.js";
import { checkStrings } from "./names.js";
import { HOLD_KEYWORDS, parseDuration, parseTime } from "./times.js";

/** What a task needs in order to run. */
export interface ResourceOptions {
  /** The number of cores, or Infinity for a whole node. 1 by default. */
  cores?: number;
  /** Whether it needs a node to itself. False by default. */
  exclusive?: boolean;
  /** It fails after running this long: seconds, or text such as "90m" or "1d12h". */
  max_runtime?: number | string | null;
  /** It waits until then: a duration, a time, a date, "tonight", "midnight" or "weekend". */
  hold_until?: number | string | Date | null;
  /** In GB, or text such as "64G" or "1T". */
  memory_per_node?: number | string | null;
  /** For each core, in the same forms. */
  memory_per_process?: number | string | null;
  /** The nodes on which it may run. By default, any. */
  requested_nodes?: string | readonly string[] | null;
  /** A task of low priority lets others go first. */
  priority?: "low" | "normal" | null;
  /** The queue, which Slurm calls a partition. By default, the driver's own. */
  queue?: string | null;
}

/** Resources that have been checked, with durations in seconds and memory in GB. */
export interface HipercowResources extends Required<ResourceOptions> {
  max_runtime: number | null;
  memory_per_node: number | null;
  memory_per_process: number | null;
  requested_nodes: string[] | null;
}

const FIELDS = [
  "cores",
  "exclusive",
  "max_runtime",
  "hold_until",
  "memory_per_node",
  "memory_per_process",
  "requested_nodes",
  "priority",
  "queue",
] as const;

const DURATION = 'a whole number of seconds above 0, or text such as "90m" or "1d12h"';

function checkRuntime(value: unknown): number {
  const seconds = parseDuration(value);
  if (seconds === null) throw badArgument("max_runtime", `${DURATION}, up to ten years`, value);
  return seconds;
}

function checkHold(value: unknown): number | string | Date {
  const hold = HOLD_KEYWORDS.find((k) => k === value) ?? parseDuration(value) ?? parseTime(value);
  if (hold === null) {
    const keywords = HOLD_KEYWORDS.join(", ");
    throw badArgument("hold_until", `${DURATION}, a time, a date, or one of ${keywords}`, value);
  }
  if (hold instanceof Date && hold.getTime() <= Date.now()) {
    throw badArgument("hold_until", "in the future", value, "A date stands for its first moment.");
  }
  return hold;
}

function checkMemory(name: string, value: unknown): number {
  const parts = ["number", "string"].includes(typeof value) && /^(\d+)([GT]?)$/.exec(String(value));
  const gigabytes = parts ? Number(parts[1]) * (parts[2] === "T" ? 1000 : 1) : 0;
  if (gigabytes > 0) return gigabytes;
  throw badArgument(name, 'a whole number of GB above 0, or text such as "64G" or "1T"', value);
}

/** Describes what a task needs. Wherever resources are taken, the plain object works too. */
export function hipercow_resources(options: ResourceOptions = {}): HipercowResources {
  const { cores = 1, exclusive = false } = checkOptions("hipercow_resources", options, FIELDS);
  const optional = <T>(name: keyof ResourceOptions, check: (value: unknown) => T): T | null =>
    options[name] === null || options[name] === undefined ? null : check(options[name]);
  const nodes = checkStrings("requested_nodes", options.requested_nodes).map((n) => n.trim());
  return {
    cores: checkInteger("cores", cores, { min: 1, infinite: true }),
    exclusive: checkBoolean("exclusive", exclusive),
    max_runtime: optional("max_runtime", checkRuntime),
    hold_until: optional("hold_until", checkHold),
    memory_per_node: optional("memory_per_node", (v) => checkMemory("memory_per_node", v)),
    memory_per_process: optional("memory_per_process", (v) => checkMemory("memory_per_process", v)),
    requested_nodes: nodes.length > 0 ? [...new Set(nodes)] : null,
    priority: optional("priority", (v) => checkChoice("priority", v, ["low", "normal"])),
    queue: optional("queue", (v) => checkString("queue", checkString("queue", v).trim())),
  };
}

export function storeResources({ cores, hold_until, ...rest }: HipercowResources): StoredResources {
  return {
    ...rest,
    cores: cores === Infinity ? null : cores,
    hold_until: hold_until instanceof Date ? hold_until.getTime() / 1000 : null,
    ...(hold_until === null || hold_until instanceof Date ? {} : { hold: hold_until }),
  };
}

export function restoreResources(stored: StoredResources | undefined): HipercowResources {
  if (!stored) return hipercow_resources();
  const { cores, hold, hold_until, ...rest } = stored;
  const time = hold_until === null ? null : new Date(1000 * hold_until);
  return { cores: cores ?? Infinity, hold_until: hold ?? time, ...rest };
}

function offered(name: string, wanted: string, names: string[]): string {
  const found = names.find((each) => each.toLowerCase() === wanted.toLowerCase());
  if (found !== undefined) return found;
  const list = names.slice(0, 10).join(", ") + (names.length > 10 ? ", …" : "");
  throw badArgument(
    name,
    `one that the driver has (${list})`,
    wanted,
    suggest(wanted, names).trim(),
  );
}

/** Resources that the driver can meet, with its default queue filled in. */
export async function fitResources(
  resources: HipercowResources,
  active: ActiveDriver | null,
): Promise<HipercowResources> {
  if (!active?.driver.cluster_info) return resources;
  const offer = (await active.driver.cluster_info(...active.site)).resources;
  const most = `the most that the driver '${active.name}' has`;
  if (resources.cores !== Infinity && resources.cores > offer.max_cores) {
    throw badArgument("cores", `at most ${offer.max_cores}, ${most}`, resources.cores);
  }
  for (const name of ["memory_per_node", "memory_per_process"] as const) {
    if ((resources[name] ?? 0) > offer.max_ram) {
      throw badArgument(name, `at most ${offer.max_ram} GB, ${most}`, resources[name]);
    }
  }
  const { queue, requested_nodes: nodes } = resources;
  return {
    ...resources,
    queue: queue === null ? offer.default_queue : offered("queue", queue, offer.queues),
    requested_nodes: nodes && nodes.map((node) => offered("requested_nodes", node, offer.nodes)),
  };
}

/** Checks resources against what a driver has, and fills in its default queue. */
export async function hipercow_resources_validate(
  resources: ResourceOptions | null,
  options: DriverOption & RootOption = {},
): Promise<HipercowResources> {
  checkOptions("hipercow_resources_validate", options, ["driver", "root"]);
  const checked = hipercow_resources(resources ?? {});
  return fitResources(checked, await selectDriver(openOrCreateRoot(options.root), options.driver));
}
