import {
  ILayoutRestorer,
  type JupyterFrontEnd,
  type JupyterFrontEndPlugin,
} from "@jupyterlab/application";
import { ICommandPalette } from "@jupyterlab/apputils";
import { INotebookTracker, type NotebookPanel } from "@jupyterlab/notebook";
import { ISettingRegistry } from "@jupyterlab/settingregistry";
import { IStateDB } from "@jupyterlab/statedb";
import { IStatusBar } from "@jupyterlab/statusbar";
import type { ReadonlyPartialJSONValue } from "@lumino/coreutils";
import { PanelModel, type Choices, type Selection, type Settings } from "./model/panel.js";
import { notifyOfLongTasks } from "./notify.js";
import { addTaskCommands, TASK_COMMANDS } from "./task-commands.js";
import { addLiveOutputs } from "./views/live-output.js";
import { createSidePanel } from "./views/side-panel.js";
import { createStatusCount } from "./views/status-count.js";
import { addWorkerCommands, WORKER_COMMANDS } from "./worker-commands.js";

const PLUGIN = "byre:panel";
const SHOW = "byre:show-tasks";
/** The number is the version of what is stored under this key in Lab's workspace. */
const CHOICES = "byre:choices-1";

async function followSettings(model: PanelModel, registry: ISettingRegistry): Promise<void> {
  const settings = await registry.load(PLUGIN);
  const apply = (): void => model.configure(settings.composite as Partial<Settings>);
  settings.changed.connect(apply);
  apply();
}

/** Restores the user's choices and keeps them from then on. Gives whether there were any. */
async function keepChoices(model: PanelModel, state: IStateDB): Promise<boolean> {
  const saved = (await state.fetch(CHOICES)) as Partial<Choices> | undefined;
  const save = (): void =>
    void state.save(CHOICES, model.choices as unknown as ReadonlyPartialJSONValue);
  model.chosen.connect(save);
  model.choose(saved ?? {});
  return saved !== undefined;
}

function activate(
  app: JupyterFrontEnd,
  notebooks: INotebookTracker,
  settings: ISettingRegistry | null,
  restorer: ILayoutRestorer | null,
  state: IStateDB | null,
  statusBar: IStatusBar | null,
  palette: ICommandPalette | null,
): void {
  const { commands, shell } = app;
  const model = new PanelModel(notebooks);
  addTaskCommands(commands, model);
  addWorkerCommands(commands, model);

  const panel = createSidePanel(model, commands);
  shell.add(panel, "right", { rank: 50 });
  restorer?.add(panel, panel.id);
  const show = (): void => {
    shell.activateById(panel.id);
    // The panel takes the focus when Lab activates it, a frame later.
    setTimeout(() => panel.node.querySelector<HTMLElement>(".byre-List")?.focus(), 100);
  };
  const reveal = (selection: Selection): void => {
    model.choose({ selection });
    show();
  };
  commands.addCommand(SHOW, { label: "Show byre Tasks", execute: show });
  for (const command of [SHOW, ...TASK_COMMANDS, ...WORKER_COMMANDS]) {
    palette?.addItem({ command, category: "byre" });
  }
  statusBar?.registerStatusItem(PLUGIN, { item: createStatusCount(model, show), rank: 900 });
  notifyOfLongTasks(model, reveal);

  const enliven = (notebook: NotebookPanel): void =>
    addLiveOutputs(notebook.content.rendermime, () => model.tasksOf(notebook), reveal);
  notebooks.forEach(enliven);
  notebooks.widgetAdded.connect((_, notebook) => enliven(notebook));

  if (settings) void followSettings(model, settings);
  void app.restored.then(async () => {
    // A new workspace opens the panel once, so that a new user sees it.
    if (state && !(await keepChoices(model, state))) shell.activateById(panel.id);
  });
}

const plugin: JupyterFrontEndPlugin<void> = {
  id: PLUGIN,
  description: "Shows byre's tasks and workers.",
  autoStart: true,
  requires: [INotebookTracker],
  optional: [ISettingRegistry, ILayoutRestorer, IStateDB, IStatusBar, ICommandPalette],
  activate,
};

export default plugin;
