import { expect } from "vitest";

const BLOCKER = `await task_create_expr(() => new Promise(() => setInterval(Date, 1e5)),
  { resources: { cores: Infinity } })`;

/** Runs the open tour as a new user would, and checks all that they should see. Gives its text. */
export async function takeTheTour(ui) {
  await ui.state("live");
  await ui.command("notebook:clear-all-cell-outputs");
  // A task that has every core keeps the tour's waiting for long enough to be seen.
  await ui.page.evaluate(async (code) => {
    const { kernel } = window.jupyterapp.shell.currentWidget.sessionContext.session;
    await kernel.requestExecute({ code, silent: true }).done;
  }, BLOCKER);
  await ui.line("setInterval", "running").click();
  const running = ui.command("notebook:run-all-cells");
  await ui.line("simulateNation", "submitted").waitFor();
  await ui.panel.getByTitle("Cancel Task").first().click();
  await Promise.all([
    ui.line("simulateNation", "running").waitFor(),
    ui.dialog.getByRole("button", { name: "Stop" }).click(),
  ]);
  await running;
  const outputs = await ui.page.evaluate(() =>
    window.jupyterapp.shell.currentWidget.model
      .toJSON()
      .cells.flatMap((cell) => cell.outputs ?? []),
  );
  expect(outputs.filter((output) => output.output_type === "error")).toEqual([]);
  expect(outputs.filter((output) => output.data?.["image/svg+xml"])).toHaveLength(3);
  await ui.line("simulateNation", "success").waitFor();
  expect(ui.errors).toEqual([]);
  return outputs.map((output) => output.text ?? output.data["text/plain"]).join("\n");
}
