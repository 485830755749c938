import * as React from "react";
import { bundleKey, type Item } from "../model/list-items.js";
import type { PanelModel } from "../model/panel.js";
import { keyOf } from "../model/tasks.js";
import { BundleLine, TaskLine } from "./lines.js";

/** Every line has this height, so only those in view need exist. */
const LINE_HEIGHT = 46;
const OVERSCAN = 6;

interface Props {
  model: PanelModel;
  items: Item[];
  now: number;
}

/** The tasks as a tree that works by keyboard. */
export function TaskList({ model, items, now }: Props): React.JSX.Element {
  const element = React.useRef<HTMLDivElement>(null);
  const [view, setView] = React.useState({ top: 0, height: 0 });
  const measure = (): void => {
    const list = element.current;
    if (list) setView({ top: list.scrollTop, height: list.clientHeight });
  };
  React.useEffect(() => {
    const observer = new ResizeObserver(measure);
    observer.observe(element.current!);
    return () => observer.disconnect();
  }, []);

  const { selection, open } = model.choices;
  const selectedKey =
    selection &&
    ("bundle" in selection ? bundleKey(selection.source, selection.bundle) : keyOf(selection));
  const current = items.findIndex(({ key }) => key === selectedKey);

  React.useEffect(() => {
    const list = element.current!;
    if (current < 0) return;
    const top = current * LINE_HEIGHT;
    list.scrollTop = Math.min(top, Math.max(list.scrollTop, top + LINE_HEIGHT - list.clientHeight));
  }, [selectedKey]);

  const select = (item: Item): void =>
    model.choose({
      selection:
        item.kind === "task"
          ? { source: item.row.source, id: item.row.id }
          : { source: item.source, bundle: item.name },
    });
  const toggle = ({ key }: Item): void =>
    model.choose({ open: open.includes(key) ? open.filter((k) => k !== key) : [...open, key] });

  const onKeyDown = (event: React.KeyboardEvent): void => {
    const item: Item | undefined = items[current];
    const page = Math.max(1, Math.floor(view.height / LINE_HEIGHT));
    const steps: Record<string, number> = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      End: Infinity,
      Home: -Infinity,
    };
    const toggles = (isOpen: boolean): string[] => [
      "Enter",
      " ",
      isOpen ? "ArrowLeft" : "ArrowRight",
    ];
    if (event.key in steps) {
      select(items[Math.max(0, Math.min(items.length - 1, current + steps[event.key]))]);
    } else if (item?.kind === "bundle" && toggles(item.open).includes(event.key)) {
      toggle(item);
    } else if (item?.kind === "task" && item.nested && event.key === "ArrowLeft") {
      select(items.slice(0, current).findLast(({ kind }) => kind === "bundle")!);
    } else {
      return;
    }
    event.preventDefault();
  };

  const first = Math.max(0, Math.floor(view.top / LINE_HEIGHT) - OVERSCAN);
  const end = Math.ceil((view.top + view.height) / LINE_HEIGHT) + OVERSCAN;
  return (
    <div
      ref={element}
      className="byre-List"
      role="tree"
      aria-label="Tasks"
      aria-activedescendant={current >= first && current < end ? `byre-line-${current}` : undefined}
      tabIndex={0}
      onScroll={measure}
      onKeyDown={onKeyDown}
    >
      <div role="presentation" style={{ height: items.length * LINE_HEIGHT }}>
        {items.slice(first, end).map((item, offset) => (
          <div
            key={item.key}
            id={`byre-line-${first + offset}`}
            className="byre-Line"
            role="treeitem"
            aria-level={item.kind === "task" && item.nested ? 2 : 1}
            aria-selected={item.key === selectedKey}
            aria-expanded={item.kind === "bundle" ? item.open : undefined}
            data-id={item.kind === "task" ? item.row.id : undefined}
            style={{ top: (first + offset) * LINE_HEIGHT, height: LINE_HEIGHT }}
            onMouseDown={() => select(item)}
            onClick={() => item.kind === "bundle" && toggle(item)}
          >
            {item.kind === "task" ? (
              <TaskLine row={item.row} now={now} />
            ) : (
              <BundleLine name={item.name} rows={item.rows} open={item.open} />
            )}
          </div>
        ))}
      </div>
    </div>
  );
}
