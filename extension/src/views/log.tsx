import * as React from "react";
import type { LogTail } from "../messages.js";

// eslint-disable-next-line no-control-regex
const COLOUR_CODES = /\x1b\[[0-9;?]*[a-zA-Z]/g;
/** What a terminal would have written over, as a progress bar does. */
const OVERWRITTEN = /^[^\n]*\r(?=[^\n])/gm;

/** The end of a log. It follows new output unless the reader has scrolled back. */
export function Log({ tail }: { tail: LogTail }): React.JSX.Element {
  const element = React.useRef<HTMLPreElement>(null);
  const following = React.useRef(true);
  React.useLayoutEffect(() => {
    if (following.current) element.current!.scrollTop = element.current!.scrollHeight;
  }, [tail.text]);
  const onScroll = ({ currentTarget: log }: React.UIEvent): void => {
    following.current = log.scrollHeight - log.scrollTop - log.clientHeight < 8;
  };
  return (
    <pre ref={element} className="byre-Log" aria-label="Log" tabIndex={0} onScroll={onScroll}>
      {tail.truncated && <em>Earlier output is left out.{"\n"}</em>}
      {tail.text.replace(COLOUR_CODES, "").replace(OVERWRITTEN, "")}
    </pre>
  );
}
