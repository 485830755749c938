import { ByreError } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";

/*
 * BullMQ adds, claims, locks and detects stalls in Lua scripts. rrq has more to record at each of
 * those steps, and it must be in the same atomic change, so byre's scripts call BullMQ's own as
 * functions. Each named queue is an ordinary BullMQ queue, which BullMQ's tools can inspect.
 */

type Scripts = Record<string, { content: string; keys: number } | undefined>;

const scripts = lazyPackage<Scripts>("bullmq/dist/cjs/scripts/index.js");

/** The keys that each script takes, within its queue. `$n` is the script's nth argument. */
const KEYS = {
  addStandardJob: "wait paused meta id completed delayed active events marker",
  moveToActive: "wait active prioritized events stalled limiter delayed paused meta pc marker",
  moveToFinished:
    "wait active prioritized events stalled limiter delayed paused meta pc completed $1 " +
    "metrics:completed marker",
  extendLock: "$3:lock stalled",
  moveStalledJobsToWait: "stalled wait active stalled-check meta paused marker events repeat",
};

/** One of BullMQ's scripts as a Lua function of its queue's key prefix and its arguments. */
export function bullmq(name: keyof typeof KEYS): string {
  const script = scripts()[name];
  const keys = KEYS[name].split(" ").map((key) => `base .. '${key}'`);
  if (script?.keys !== keys.length) {
    throw new ByreError(`This BullMQ is not the version that byre needs (${name} differs).`);
  }
  const table = keys.join(", ").replace(/'\$(\d)/g, "ARGV[$1] .. '");
  return `local function ${name}(base, ARGV)\nlocal KEYS = {${table}}\n${script.content}\nend\n`;
}
