export type { Pool as Cluster } from "../../process/pool.js";
export type { PackageSources } from "../install/package-sources.js";
export { parallel_cluster, parallel_cluster_start, parallel_cluster_stop } from "./cluster.js";
export {
  bulk_prepare_expression,
  prepare_expression,
  restore_locals,
  type PreparedExpression,
} from "./expressions.js";
export {
  context_load,
  last_loaded_context,
  type ContextLoadOptions,
  type LoadedContext,
} from "./load.js";
export { context_log, type ParsedLog } from "./log.js";
export { context_root_get, type ContextDb, type ContextRoot } from "./root.js";
export { context_save, type ContextSaveOptions } from "./save.js";
export { context_info, context_list, context_read, type Context } from "./saved.js";
export { task_delete, task_reset } from "./task-edit.js";
export {
  task_context_id,
  task_deps,
  task_exists,
  task_expr,
  task_function_name,
  task_list,
  task_log,
  task_result,
  task_status,
  task_times,
  UnfetchableTask,
  type ContextTaskStatus,
} from "./task-info.js";
export { task_run, task_run_external } from "./task-run.js";
export { bulk_task_save, task_save, type BulkTaskOptions } from "./task-save.js";
