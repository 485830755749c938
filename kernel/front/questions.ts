import { createRequire } from "node:module";
import { checkInteger } from "../../lib/base/check.js";
import { badArgument } from "../../lib/base/errors.js";
import { PROTOCOL_VERSION, type Content } from "../protocol/wire.js";
import type { Comms } from "./comms.js";
import { searchHistory, type HistoryEntry } from "./history.js";
import type { LanguageClient } from "./language-client.js";

const require = createRequire(import.meta.url);
const versionOf = (name: string): string => require(`${name}/package.json`).version;

function kernelInfo(): Content {
  const [byre, typescript] = [versionOf("byre"), versionOf("typescript")];
  return {
    protocol_version: PROTOCOL_VERSION,
    implementation: "byre",
    implementation_version: byre,
    language_info: {
      name: "typescript",
      version: typescript,
      mimetype: "application/typescript",
      file_extension: ".ts",
      pygments_lexer: "typescript",
      codemirror_mode: "typescript",
      nbconvert_exporter: "script",
    },
    banner: `byre ${byre}: TypeScript ${typescript} on Node ${process.versions.node}`,
    debugger: false,
    help_links: [
      { text: "TypeScript", url: "https://www.typescriptlang.org/docs/" },
      { text: "Arquero", url: "https://idl.uw.edu/arquero/api/" },
      { text: "Observable Plot", url: "https://observablehq.com/plot/" },
    ],
  };
}

export function codeIn({ code }: Content): string {
  if (typeof code === "string") return code;
  throw badArgument("code", "a string", code);
}

/** Jupyter counts code points where JavaScript counts UTF-16 units. */
function cursorIn(request: Content): number {
  const points = [...codeIn(request)];
  const cursor = checkInteger("cursor_pos", request.cursor_pos ?? points.length, { min: 0 });
  return points.slice(0, cursor).join("").length;
}

export type Question = (request: Content) => Content | Promise<Content>;

/** The requests that need nothing of the runtime, and so are answered even while a cell runs. */
export function questions(
  language: LanguageClient,
  comms: Comms,
  history: HistoryEntry[],
): Map<string, Question> {
  const answers: Record<string, Question> = {
    kernel_info_request: kernelInfo,
    comm_info_request: (request) => ({ comms: comms.list(request.target_name) }),
    history_request: (request) => ({ history: searchHistory(history, request) }),
    is_complete_request: (request) => language.call("isComplete", codeIn(request)),

    async complete_request(request) {
      const code = codeIn(request);
      const found = await language.call("complete", code, cursorIn(request));
      const [start, end] = [found.start, found.end].map((at) => [...code.slice(0, at)].length);
      return {
        matches: found.matches.map(({ text }) => text),
        cursor_start: start,
        cursor_end: end,
        metadata: {
          _jupyter_types_experimental: found.matches.map((match) => ({ ...match, start, end })),
        },
      };
    },

    async inspect_request(request) {
      const data = await language.call("inspect", codeIn(request), cursorIn(request));
      return { found: data !== null, data: data ?? {}, metadata: {} };
    },
  };
  return new Map(Object.entries(answers));
}
