import { formatDuration, formatShare, type Progress } from "../../base/progress.js";
import type { TaskInfo } from "../follow/info.js";
import type { HipercowResources } from "../setup/resources.js";

/** Things about a task, each as a name and text. */
export type Facts = [name: string, value: string][];

/** Local time to the second, as "2025-03-01 14:05:09". */
export function formatTime(time: Date): string {
  const local = new Date(time.getTime() - 60_000 * time.getTimezoneOffset());
  return local.toISOString().slice(0, 19).replace("T", " ");
}

export function progressText({ label, done, total, message }: Omit<Progress, "chains">): string {
  return [label, total > 0 ? formatShare({ done, total }) : "", message].filter(Boolean).join(" ");
}

function present(facts: [string, string | null | undefined | false][]): Facts {
  return facts.filter((fact): fact is [string, string] => Boolean(fact[1]));
}

/** The resources that a task asked for. */
export function resourceFacts(resources: HipercowResources): Facts {
  const { cores, max_runtime, hold_until: hold, memory_per_node, memory_per_process } = resources;
  return present([
    ["cores", cores === Infinity ? "all" : String(cores)],
    ["exclusive", resources.exclusive && "yes"],
    ["max_runtime", max_runtime !== null && formatDuration(max_runtime)],
    ["hold_until", hold instanceof Date ? formatTime(hold) : hold !== null && String(hold)],
    ["memory_per_node", memory_per_node !== null && `${memory_per_node} GB`],
    ["memory_per_process", memory_per_process !== null && `${memory_per_process} GB`],
    ["requested_nodes", resources.requested_nodes?.join(", ")],
    ["priority", resources.priority],
    ["queue", resources.queue],
  ]);
}

function timeFacts({ created, started, finished }: TaskInfo["times"]): Facts {
  const took = (from: Date, to: Date): string =>
    formatDuration(Math.max(0, to.getTime() - from.getTime()) / 1000);
  const ran = started && finished ? ` (ran for ${took(started, finished)})` : "";
  return present([
    ["created", formatTime(created)],
    ["started", started && `${formatTime(started)} (waited ${took(created, started)})`],
    ["finished", finished && formatTime(finished) + ran],
  ]);
}

/** What is worth showing of a task, leaving out what it does not have. */
export function infoFacts(info: TaskInfo): Facts {
  const { data, provenance, retry_chain: chain } = info;
  const pairs = (entries: [string, string][], between: string): string =>
    entries.map((entry) => entry.join(between)).join(", ");
  const { environment } = data;
  const attempt = chain && `${chain.indexOf(info.id) + 1} of ${chain.length}`;
  return [
    ...present([
      ["status", info.status + (info.reason && info.reason !== "error" ? ` (${info.reason})` : "")],
      ["expression", data.expression],
      ["locals", pairs(Object.entries(data.locals), " = ")],
      [
        "environment",
        typeof environment === "string"
          ? environment
          : [...environment.packages, ...environment.sources].join(", "),
      ],
      [
        "variables",
        data.envvars
          .map(({ name, value }) => `${name}=${name === "USER_PUBKEY" ? "…" : value}`)
          .join(", "),
      ],
      ["directory", data.path !== "." && data.path],
      ["driver", info.driver],
      ["host", info.host],
      ["resources", pairs(resourceFacts(info.resources), " ")],
      ["depends on", info.depends_on.join(", ")],
      ["attempt", attempt],
      ["seed", String(info.seed)],
      ["packages", pairs([["byre", provenance.byre], ...Object.entries(provenance.packages)], "@")],
    ]),
    ...timeFacts(info.times),
    ...present([
      ["progress", info.progress && progressText(info.progress)],
      ["warnings", info.warnings.join("; ")],
      ["error", info.error && `${info.error.name}: ${info.error.message}`],
    ]),
  ];
}
