export type { ScopeAction } from "./action.js";
export { local_environment, local_package, with_environment, with_package } from "./attach.js";
export { CleanupError } from "./cleanup.js";
export * from "./connection.js";
export * from "./constructors.js";
export * from "./defer.js";
export { local_dir, with_dir } from "./dir.js";
export {
  local_envvar,
  local_path,
  local_timezone,
  with_envvar,
  with_path,
  with_timezone,
  type EnvvarOptions,
  type EnvvarValues,
  type SearchPathOptions,
} from "./envvar.js";
export {
  local_file,
  local_tempdir,
  local_tempfile,
  with_file,
  with_tempdir,
  with_tempfile,
  type LocalPath,
  type TempdirOptions,
  type TempfileOptions,
} from "./files.js";
export type { Local } from "./handle.js";
export {
  lib_paths,
  local_libpaths,
  local_temp_libpaths,
  with_libpaths,
  with_temp_libpaths,
  type LibpathsOptions,
} from "./libpaths.js";
export { local } from "./local.js";
export * from "./locale.js";
export * from "./options.js";
export * from "./seed.js";
export * from "./sink.js";
