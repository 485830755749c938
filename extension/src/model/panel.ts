import type { INotebookTracker, NotebookPanel } from "@jupyterlab/notebook";
import { Signal } from "@lumino/signaling";
import type { TaskRef, TaskRow } from "../messages.js";
import type { Filter } from "./list-items.js";
import { keyOf, Tasks } from "./tasks.js";

export type Selection = TaskRef | { source: string; bundle: string };

/** What the user has chosen in the panel. It is kept across reloads. */
export interface Choices extends Filter {
  selection: Selection | null;
}

export interface Settings {
  notify: boolean;
  longTaskSeconds: number;
  showCount: boolean;
  showRetried: boolean;
}

/** What the panel shows: the tasks of the active notebook, and the user's choices among them. */
export class PanelModel {
  readonly changed = new Signal<this, void>(this);
  readonly chosen = new Signal<this, Partial<Choices>>(this);
  /** Any notebook's tasks have changed, not only the active one's. */
  readonly tasksChanged = new Signal<this, Tasks>(this);
  choices: Choices = { search: "", phase: "all", open: [], selection: null };
  settings: Settings = { notify: true, longTaskSeconds: 60, showCount: true, showRetried: false };
  readonly #byNotebook = new WeakMap<NotebookPanel, Tasks>();

  constructor(private readonly notebooks: INotebookTracker) {
    notebooks.currentChanged.connect(() => this.changed.emit());
  }

  get notebook(): NotebookPanel | null {
    const notebook = this.notebooks.currentWidget;
    return notebook && !notebook.isDisposed ? notebook : null;
  }

  get tasks(): Tasks | null {
    return this.notebook && this.tasksOf(this.notebook);
  }

  tasksOf(notebook: NotebookPanel): Tasks {
    const known = this.#byNotebook.get(notebook);
    if (known) return known;
    const tasks = new Tasks(notebook.sessionContext);
    this.#byNotebook.set(notebook, tasks);
    notebook.disposed.connect(() => tasks.dispose());
    tasks.changed.connect(() => {
      this.tasksChanged.emit(tasks);
      if (notebook === this.notebook) this.changed.emit();
    });
    return tasks;
  }

  /** The tasks that the selection stands for: one, a bundle's, or none. */
  selected(): TaskRow[] {
    const { tasks } = this;
    const { selection } = this.choices;
    if (!tasks || !selection) return [];
    if ("bundle" in selection) return tasks.inBundle(selection.source, selection.bundle);
    const row = tasks.rows.get(keyOf(selection));
    return row ? [row] : [];
  }

  choose(choices: Partial<Choices>): void {
    this.choices = { ...this.choices, ...choices };
    this.chosen.emit(choices);
    this.changed.emit();
  }

  configure(settings: Partial<Settings>): void {
    this.settings = { ...this.settings, ...settings };
    this.changed.emit();
  }
}
