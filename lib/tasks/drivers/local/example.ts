import { checkBoolean, checkOptions } from "../../../base/check.js";
import type { HipercowDriver } from "../driver.js";
import { runnerDriver } from "./driver.js";
import type { RunnerConfig } from "./settings.js";

/** A small pretend cluster for trying things out, which runs one task at a time on this machine. */
export const exampleDriver: HipercowDriver<RunnerConfig> = {
  ...runnerDriver("example"),

  configure(settings: { runner?: boolean }) {
    const { runner = true } = checkOptions("The example driver", settings, ["runner"]);
    return { cores: 4, idle_timeout: 5, slots: checkBoolean("runner", runner) ? 1 : 0 };
  },

  cluster_info: () => ({
    resources: {
      max_cores: 4,
      max_ram: 4,
      queues: ["alltasks", "bigmem", "fast"],
      default_queue: "alltasks",
      nodes: ["node-1", "node-2"],
    },
    node_versions: [process.versions.node],
    redis_url: null,
  }),
};
