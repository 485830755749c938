export {
  rrq_controller,
  rrq_default_controller_clear,
  rrq_default_controller_set,
  type RrqController,
  type RrqControllerOptions,
} from "./controller.js";
export { rrq_destroy } from "./destroy.js";
export { rrq_heartbeat, rrq_heartbeat_kill, type RrqHeartbeat } from "./heartbeat/heartbeat.js";
export type { RedisCon } from "./redis/address.js";
export { RedisConnectionError } from "./redis/connection.js";
export { rrq_redis_start, rrq_redis_stop, type RrqRedis } from "./redis/server.js";
export { rrq_task_cancel, rrq_task_delete, rrq_task_retry } from "./task/change.js";
export {
  rrq_task_create_bulk_call,
  rrq_task_create_bulk_expr,
  rrq_task_create_call,
  rrq_task_create_expr,
} from "./task/create.js";
export { rrq_task_data, rrq_task_info, type RrqTaskData, type RrqTaskInfo } from "./task/info.js";
export { rrq_task_log, rrq_task_progress, rrq_task_progress_update } from "./task/output.js";
export type { RrqStatus } from "./task/records.js";
export {
  rrq_task_result,
  rrq_task_results,
  RrqTaskError,
  RrqTaskErrorGroup,
} from "./task/result.js";
export {
  rrq_deferred_list,
  rrq_task_exists,
  rrq_task_list,
  rrq_task_overview,
  rrq_task_status,
  rrq_task_times,
  type RrqOverview,
} from "./task/status.js";
export type { RrqTaskOptions } from "./task/submit.js";
export { rrq_task_wait } from "./task/wait.js";
export {
  rrq_queue_length,
  rrq_queue_list,
  rrq_queue_remove,
  rrq_task_position,
  rrq_task_preceeding,
} from "./task/waiting.js";
export { RrqTimeoutError } from "./timing.js";
export { object_store, type ObjectStore } from "./values/object-store.js";
export { rrq_worker, type RrqWorker } from "./worker/worker.js";
export {
  rrq_worker_config,
  rrq_worker_config_list,
  rrq_worker_config_read,
  rrq_worker_config_save,
  type RrqWorkerConfig,
  type RrqWorkerConfigOptions,
} from "./pool/config.js";
export { rrq_envir, rrq_worker_envir_refresh, rrq_worker_envir_set } from "./pool/envir.js";
export { rrq_worker_load, type RrqWorkerLoad } from "./pool/load.js";
export { rrq_worker_log_tail, rrq_worker_process_log } from "./pool/log.js";
export {
  rrq_message_get_response,
  rrq_message_has_response,
  rrq_message_response_ids,
  rrq_message_send,
  rrq_message_send_and_wait,
} from "./pool/messages.js";
export { rrq_worker_script } from "./pool/script.js";
export type { RrqWorkerManager } from "./pool/manager.js";
export { rrq_worker_spawn } from "./pool/spawn.js";
export {
  rrq_worker_delete_exited,
  rrq_worker_detect_exited,
  rrq_worker_exists,
  rrq_worker_info,
  rrq_worker_len,
  rrq_worker_list,
  rrq_worker_list_exited,
  rrq_worker_status,
  rrq_worker_task_id,
  type RrqWorkerInfo,
  type RrqWorkerStatus,
} from "./pool/status.js";
export { rrq_worker_stop } from "./pool/stop.js";
export { rrq_worker_wait } from "./pool/wait.js";
