import type { FailureReason } from "../../../context/store/records.js";
import type { JobReport } from "../driver.js";
import type { Job } from "./jobs.js";

const ENDINGS: Record<string, [FailureReason, string]> = {
  TIMEOUT: [
    "timeout",
    "Slurm stopped the task at its time limit. Retry with a longer max_runtime.",
  ],
  DEADLINE: ["timeout", "Slurm could not finish the task before its deadline."],
  OUT_OF_MEMORY: [
    "out_of_memory",
    "Slurm stopped the task because it ran out of memory. Retry with more memory_per_node.",
  ],
  PREEMPTED: ["preempted", "Slurm pre-empted the task for another job. Use task_retry."],
  NODE_FAIL: ["node_failure", "The node that was running the task failed. Use task_retry."],
  BOOT_FAIL: ["node_failure", "The node that was to run the task did not start. Use task_retry."],
};

/** What Slurm writes in a job's log as it kills it, which outlasts Slurm's own memory of the job. */
const LAST_WORDS: [RegExp, string][] = [
  [/oom[-_]kill event|exceeded (job |virtual )?memory limit/i, "OUT_OF_MEMORY"],
  [/CANCELLED AT \S+ DUE TO TIME LIMIT/, "TIMEOUT"],
  [/CANCELLED AT \S+ DUE TO PREEMPTION/, "PREEMPTED"],
  [/CANCELLED AT \S+ DUE TO NODE FAILURE/, "NODE_FAIL"],
  [/CANCELLED AT \S+ (DUE TO SIGNAL \w+ )?\*\*\*/, "CANCELLED"],
];

/** Whether a job has left the queue for good. A state that we do not know is taken as live. */
export function hasEnded({ state }: Job): boolean {
  return state in ENDINGS || ["COMPLETED", "FAILED", "CANCELLED", "REVOKED"].includes(state);
}

/** Why a task has no result, from its job (null if Slurm has forgotten it) and the job's log. */
export function explainEnd(job: Job | null, log: string): JobReport {
  const logged = LAST_WORDS.find(([pattern]) => pattern.test(log))?.[1];
  const ending = ENDINGS[job?.state ?? ""] ?? ENDINGS[logged ?? ""];
  if (ending) return { status: "failure", reason: ending[0], message: ending[1] };
  if (job?.reason.startsWith("Dependency")) {
    return {
      status: "failure",
      reason: "dependency",
      message: "A task that it depends on failed.",
    };
  }
  if ((job?.state ?? logged) === "CANCELLED") return "cancelled";
  const lines = log.trimEnd().split("\n").slice(-5).join("\n");
  const tail = lines === "" ? "" : ` Its log ends:\n${lines}`;
  if (!job) {
    const message = `The task was lost: Slurm has no record of its job, which left no result.${tail}`;
    return { status: "failure", reason: "lost", message };
  }
  const cause = job.reason === "None" ? "" : ` (${job.reason})`;
  const hint =
    tail || " It wrote no log: check that the cluster can write to the project's folder.";
  const message = `The Slurm job ${job.id} ended as ${job.state}${cause} with no result.${hint}`;
  return { status: "failure", reason: "crashed", message };
}
