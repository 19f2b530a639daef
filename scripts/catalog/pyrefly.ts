import type { Checker } from "./checker.ts";

export const pyrefly: Checker = {
  name: "pyrefly",
  label: "pyrefly",
  strictDocs: "https://pyrefly.org/en/docs/configuration/#preset-strict",
  // No config file, not even an empty one: any at all takes pyrefly off the preset that a newcomer gets.
  command: ({ config, paths }) => ({
    argv: ["pyrefly", "check", ...paths, ...(config === "strict" ? ["--preset", "strict"] : [])],
    env: {},
    files: {},
  }),
  closingLine: /^ *INFO [\d,]+ errors?( \(.*\))?$/m,
  refusals: [2],
  caches: [],
};
