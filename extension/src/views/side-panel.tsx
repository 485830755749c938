import {
  CommandToolbarButton,
  PanelWithToolbar,
  ReactWidget,
  SidePanel,
} from "@jupyterlab/ui-components";
import type { CommandRegistry } from "@lumino/commands";
import type { AccordionPanel } from "@lumino/widgets";
import * as React from "react";
import { barnIcon } from "../icons.js";
import type { PanelModel } from "../model/panel.js";
import { TASK_COMMANDS } from "../task-commands.js";
import { DetailSection } from "./detail-section.js";
import { TasksSection } from "./tasks-section.js";
import { WorkersSection } from "./workers-section.js";

function section(label: string, content: React.JSX.Element): PanelWithToolbar {
  const panel = new PanelWithToolbar();
  panel.title.label = label;
  panel.id = `byre-${label.toLowerCase()}`;
  const body = ReactWidget.create(content);
  body.addClass("byre-Body");
  panel.addWidget(body);
  return panel;
}

/** The panel: tasks, the details of one, and workers. */
export function createSidePanel(model: PanelModel, commands: CommandRegistry): SidePanel {
  const panel = new SidePanel();
  panel.id = "byre-panel";
  panel.addClass("byre-Panel");
  panel.title.icon = barnIcon;
  panel.title.caption = "byre tasks";
  panel.node.setAttribute("role", "region");
  panel.node.setAttribute("aria-label", "byre tasks");

  const details = section("Details", <DetailSection model={model} />);
  for (const id of TASK_COMMANDS) {
    details.toolbar.addItem(id, new CommandToolbarButton({ commands, id, label: "" }));
  }
  panel.addWidget(section("Tasks", <TasksSection model={model} />));
  panel.addWidget(details);
  panel.addWidget(section("Workers", <WorkersSection model={model} commands={commands} />));
  (panel.content as AccordionPanel).setRelativeSizes([0.4, 0.42, 0.18]);
  return panel;
}
