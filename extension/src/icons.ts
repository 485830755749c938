import { LabIcon } from "@jupyterlab/ui-components";

const icon = (name: string, path: string): LabIcon =>
  new LabIcon({
    name: `byre:${name}`,
    svgstr:
      '<svg xmlns="http://www.w3.org/2000/svg" width="16" viewBox="0 0 24 24">' +
      `<path class="jp-icon3 jp-icon-selectable" fill="#616161" fill-rule="evenodd" d="${path}"/></svg>`,
  });

export const barnIcon = icon(
  "barn",
  "M12 2 5 5.7 2 11.5V22h20V11.5l-3-5.8zM8.4 11.5h7.2L12 15.1zM7 12.9l3.6 3.6L7 20.1zm10 0v7.2l-3.6-3.6zM12 17.9l2.6 2.6H9.4zM12 6a1.5 1.5 0 1 1 0 3 1.5 1.5 0 0 1 0-3",
);

export const pauseIcon = icon("pause", "M6 5h4v14H6zm8 0h4v14h-4z");
