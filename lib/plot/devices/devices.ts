import { accessSync, constants } from "node:fs";
import { dirname } from "node:path";
import { checkFunction } from "../../base/check.js";
import { bindState, localChange, withChange, type Change } from "../../scope/change.js";
import { isThenable } from "../../scope/cleanup.js";
import type { Local } from "../../scope/handle.js";
import { Draft } from "../../table/draft.js";
import { resolvePath } from "../../table/source.js";
import { isFigure, PADDING, type Figure } from "../figure/figure.js";
import { setDefaults } from "../par.js";
import { openSheet, publish } from "../sheet.js";
import { checkDeviceOptions, writeFigures, type DeviceOptions, type Format } from "./write.js";

type File = string | URL;

/** Finds out now, not after the work, that the file cannot be written. */
function checkWritable(path: string): void {
  const draft = new Draft(path);
  try {
    accessSync(dirname(draft.path), constants.W_OK);
  } catch (error) {
    draft.fail(error);
  }
}

function open(caller: string, format: Format, file: File, options: DeviceOptions): Change<string> {
  checkDeviceOptions(caller, options);
  const path = resolvePath("file", file);
  checkWritable(path);
  const inner = (size?: number): number | undefined => size && Math.max(50, size - 2 * PADDING);
  const defaults = setDefaults(caller, {
    width: inner(options.width),
    height: inner(options.height),
  });
  const figures = new Set<Figure>();
  const sheet = bindState(openSheet, figures);
  const undo = (): void => {
    sheet.undo();
    defaults.undo();
    if (figures.size > 0) writeFigures([...figures], path, format, options);
    else console.warn(`No figure was drawn inside ${caller}, so '${path}' was not written.`);
  };
  return { value: path, undo };
}

function withDevice<R>(format: Format, file: File, code: () => R, options: DeviceOptions): R {
  checkFunction("code", code);
  const keep = <T>(value: T): T => (isFigure(value) ? publish(value) : value);
  return withChange(
    () => open(`with_${format}`, format, file, options),
    () => {
      const result = code();
      return isThenable(result) ? (Promise.resolve(result).then(keep) as R) : keep(result);
    },
  );
}

/**
 * Runs `code`, and writes the figures that it draws or returns to an SVG file, one below another.
 * With %d or %03d in the name, each gets a numbered file.
 */
export function with_svg<R>(file: File, code: () => R, options: DeviceOptions = {}): R {
  return withDevice("svg", file, code, options);
}

/** As `with_svg`, for a PNG image. */
export function with_png<R>(file: File, code: () => R, options: DeviceOptions = {}): R {
  return withDevice("png", file, code, options);
}

/** As `with_svg`, for a PDF document with a page for each figure. */
export function with_pdf<R>(file: File, code: () => R, options: DeviceOptions = {}): R {
  return withDevice("pdf", file, code, options);
}

/** When the scope ends, writes the figures drawn from here on as SVG. `value` is the file's path. */
export function local_svg(file: File, options: DeviceOptions = {}): Local<string> {
  return localChange(() => open("local_svg", "svg", file, options));
}

/** As `local_svg`, for a PNG image. */
export function local_png(file: File, options: DeviceOptions = {}): Local<string> {
  return localChange(() => open("local_png", "png", file, options));
}

/** As `local_svg`, for a PDF document with a page for each figure. */
export function local_pdf(file: File, options: DeviceOptions = {}): Local<string> {
  return localChange(() => open("local_pdf", "pdf", file, options));
}
