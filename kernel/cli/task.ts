import { Command, Option } from "commander";

type Actions = typeof import("./task-actions.js");

/** Loads the library only when a subcommand runs, and turns its errors into plain messages. */
function action(name: keyof Actions): (...args: unknown[]) => Promise<void> {
  return async (...args) => {
    try {
      const actions = await import("./task-actions.js");
      await (actions[name] as (...args: unknown[]) => Promise<void>)(...args);
    } catch (error) {
      console.error(error instanceof Error ? error.message : error);
      process.exitCode = 1;
    }
  };
}

const ID = "a task's id, or enough of its start";
const IDS = "tasks' ids, or enough of the start of each";

/** `byre task`: follows a project's tasks from a terminal. */
export function taskCommand(): Command {
  const task = new Command("task").description("list, inspect, cancel, retry and run tasks");
  const subcommand = (name: string, description: string): Command =>
    task
      .command(name)
      .description(description)
      .option("--root <dir>", "a folder in the project (default: the working directory)")
      .option("--json", "print JSON");
  const noFollow = (): Option => new Option("--no-follow", "take this attempt, not the newest");

  subcommand("list", "list the newest attempt of each task, newest first")
    .option("--status <status...>", "only tasks with these statuses")
    .option("--bundle <glob...>", "only tasks in these bundles")
    .option("--finished-before <time>", 'only tasks that ended before a date, or "10 days" ago')
    .action(action("list"));
  subcommand("info", "show all that is known about a task")
    .argument("<id>", ID)
    .addOption(noFollow())
    .action(action("info"));
  subcommand("log", "print a task's log")
    .argument("<id>", ID)
    .option("--outer", "print the scheduler's log")
    .addOption(new Option("--watch", "keep printing until it ends").conflicts(["json", "outer"]))
    .addOption(noFollow())
    .action(action("log"));
  subcommand("cancel", "stop tasks")
    .argument("[ids...]", IDS)
    .option("--bundle <glob...>", "the live tasks of these bundles too")
    .action(action("cancel"));
  subcommand("retry", "run finished tasks again")
    .argument("[ids...]", IDS)
    .option("--bundle <glob...>", "the failed and cancelled tasks of these bundles too")
    .option("--driver <name>", "the driver to use (default: the one that they had)")
    .action(action("retry"));
  task
    .command("run")
    .description("run a task here, as a scheduler's job does; the status is 0 if it succeeds")
    .argument("<root>", "the project's folder")
    .argument("<id>", ID)
    .action(action("run"));
  return task;
}
