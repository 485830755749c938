import { spawn } from "node:child_process";
import { once } from "node:events";

/** Runs a program in the user's terminal, passing on requests to stop. Gives its exit status. */
export async function runProgram(
  command: string,
  args: string[],
  env: NodeJS.ProcessEnv = process.env,
): Promise<number> {
  const child = spawn(command, args, { env, stdio: "inherit" });
  const terminate = (): void => void child.kill("SIGTERM");
  // A terminal sends Ctrl-C to the child itself, and a second copy would skip Jupyter's question.
  const interrupt = (): void => void (process.stdin.isTTY || child.kill("SIGINT"));
  process.on("SIGTERM", terminate).on("SIGHUP", terminate).on("SIGINT", interrupt);
  try {
    const [status] = (await once(child, "exit")) as [number | null];
    return status ?? 1;
  } finally {
    process.off("SIGTERM", terminate).off("SIGHUP", terminate).off("SIGINT", interrupt);
  }
}
