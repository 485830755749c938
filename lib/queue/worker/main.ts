// The process of a worker that rrq_worker_spawn starts.
import { ByreError } from "../../base/errors.js";
import { PLAN_VARIABLE, type WorkerPlan } from "./plan.js";
import { serve } from "./serve.js";

const plan = JSON.parse(process.env[PLAN_VARIABLE]!) as WorkerPlan;
delete process.env[PLAN_VARIABLE];
try {
  await serve(plan);
} catch (error) {
  console.error(error instanceof ByreError ? error.message : error);
  process.exitCode = 1;
}
