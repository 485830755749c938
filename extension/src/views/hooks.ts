import type { ISignal } from "@lumino/signaling";
import { useEffect, useReducer, useState, type RefObject } from "react";
import type { Tasks } from "../model/tasks.js";

/** Renders again at each emission. The number that it gives changes with them. */
export function useSignal<T>(signal: ISignal<T, void>): number {
  const [revision, bump] = useReducer((n: number) => n + 1, 0);
  useEffect(() => {
    const slot = (): void => bump();
    signal.connect(slot);
    slot();
    return () => void signal.disconnect(slot);
  }, [signal]);
  return revision;
}

/** Whether an element is on screen, in a page that is on screen. */
export function useOnScreen(element: RefObject<Element>): boolean {
  const [onScreen, setOnScreen] = useState(false);
  useEffect(() => {
    let intersects = false;
    const update = (): void => setOnScreen(intersects && !document.hidden);
    const observer = new IntersectionObserver((entries) => {
      intersects = entries[entries.length - 1].isIntersecting;
      update();
    });
    if (element.current) observer.observe(element.current);
    document.addEventListener("visibilitychange", update);
    return () => {
      observer.disconnect();
      document.removeEventListener("visibilitychange", update);
    };
  }, [element]);
  return onScreen;
}

/** Keeps the feed at its quick pace while `active`. */
export function useWatch(tasks: Tasks | null, active: boolean): void {
  useEffect(() => (active ? tasks?.watch() : undefined), [tasks, active]);
}

/** Renders again each second while `active`, for elapsed times. */
export function useTick(active: boolean): void {
  const [, bump] = useReducer((n: number) => n + 1, 0);
  useEffect(() => {
    if (!active) return undefined;
    const timer = setInterval(bump, 1000);
    return () => clearInterval(timer);
  }, [active]);
}

const REFRESH_MS = 700;

/** The answer of `ask`, fetched whenever `key` changes, and over and over while `repeat`. */
export function useAnswer<T>(
  ask: () => Promise<T>,
  key: string,
  repeat: boolean,
): { value?: T; error?: string } {
  const [answer, setAnswer] = useState<{ value?: T; error?: string }>({});
  useEffect(() => {
    let wanted = true;
    let timer = 0;
    const refresh = async (): Promise<void> => {
      const next = await ask().then(
        (value) => ({ value, error: undefined }),
        (error: Error) => ({ error: error.message }),
      );
      if (!wanted) return;
      setAnswer((last) => ({ ...last, ...next }));
      if (repeat) timer = window.setTimeout(refresh, REFRESH_MS);
    };
    void refresh();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [key, repeat]);
  return answer;
}
