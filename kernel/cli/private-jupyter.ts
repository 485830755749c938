import { delimiter, resolve } from "node:path";

/** The folders of a Jupyter that keeps all its state under `home`. */
export function jupyterFolders(home: string): { data: string; config: string } {
  return { data: resolve(home, "data"), config: resolve(home, "config") };
}

/** The environment in which Jupyter uses `home`, and neither reads nor writes the user's set-up. */
export function jupyterEnvironment(home: string): NodeJS.ProcessEnv {
  const { data, config } = jupyterFolders(home);
  const first = (folder: string, rest?: string): string =>
    rest ? `${folder}${delimiter}${rest}` : folder;
  return {
    ...process.env,
    JUPYTER_CONFIG_DIR: config,
    JUPYTER_DATA_DIR: data,
    JUPYTER_RUNTIME_DIR: resolve(data, "runtime"),
    // These two outrank the Python environment's own folders, which may hold an older byre.
    JUPYTER_CONFIG_PATH: first(config, process.env.JUPYTER_CONFIG_PATH),
    JUPYTER_PATH: first(data, process.env.JUPYTER_PATH),
  };
}
