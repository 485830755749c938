export type { TaskFailure } from "../context/evaluate.js";
export { TaskError } from "../context/evaluate.js";
export { StoreError } from "../context/store/files.js";
export type { FailureReason, TaskStatus } from "../context/store/records.js";
export type { TaskId } from "../context/task-id.js";
export {
  hipercow_bundle_create,
  hipercow_bundle_delete,
  hipercow_bundle_list,
  hipercow_bundle_load,
  type HipercowBundle,
} from "./bundles/bundle.js";
export * from "./bundles/follow.js";
export { task_create_bulk_call, task_create_bulk_expr } from "./create/bulk.js";
export type { TaskOptions } from "./create/create-tasks.js";
export {
  task_create_call,
  task_create_explicit,
  task_create_expr,
  task_create_script,
} from "./create/single.js";
export {
  hipercow_cluster_info,
  hipercow_configure,
  hipercow_unconfigure,
} from "./drivers/configure.js";
export {
  hipercow_driver,
  type ClusterInfo,
  type HipercowDriver,
  type JobReport,
  type JobResources,
} from "./drivers/driver.js";
export { task_cancel } from "./follow/cancel.js";
export { task_info, type TaskInfo } from "./follow/info.js";
export { task_list } from "./follow/list.js";
export { task_log_show, task_log_value, task_log_watch } from "./follow/log.js";
export { task_progress, task_progress_update } from "./follow/progress.js";
export { hipercow_purge } from "./follow/purge.js";
export { task_result } from "./follow/result.js";
export { task_retry } from "./follow/retry.js";
export { task_status } from "./follow/status.js";
export { task_wait } from "./follow/wait.js";
export { hipercow_init } from "./init.js";
export { hipercow_parallel_map } from "./pool/map.js";
export { hipercow_provision, type ProvisionOptions } from "./provision/provision.js";
export {
  hipercow_provision_check,
  hipercow_provision_compare,
  hipercow_provision_list,
} from "./provision/reports.js";
export type { HipercowRoot } from "./root.js";
export { hipercow_rrq_controller } from "./rrq/controller.js";
export { hipercow_rrq_stop_workers_once_idle, hipercow_rrq_workers_submit } from "./rrq/workers.js";
export { hipercow_task_command, task_eval } from "./run/eval.js";
export { hipercow_configuration } from "./setup/configuration.js";
export type { HipercowEnvironment } from "./setup/environment-store.js";
export {
  hipercow_environment_create,
  hipercow_environment_delete,
  hipercow_environment_exists,
  hipercow_environment_list,
  hipercow_environment_show,
} from "./setup/environments.js";
export { hipercow_envvars, type Envvar } from "./setup/envvars.js";
export { hipercow_example_helper } from "./setup/example.js";
export { hipercow_hello } from "./setup/hello.js";
export {
  hipercow_parallel,
  hipercow_parallel_get_cores,
  hipercow_parallel_load_environment,
  hipercow_parallel_set_cores,
  type HipercowParallel,
} from "./setup/parallel.js";
export {
  hipercow_resources,
  hipercow_resources_validate,
  type HipercowResources,
  type ResourceOptions,
} from "./setup/resources.js";
export { task_submit } from "./submit.js";
