import { type Checker, predates } from "./checker.ts";
import { COUNT_DEPRECATED, mypy, mypyArguments, mypyPath } from "./mypy.ts";

export const zuban: Checker = {
  name: "zuban",
  label: "Zuban",
  strictDocs: "https://docs.zubanls.com/en/latest/usage.html#type-checking-command-line",
  oldest: { version: "0.0.20", earlier: "earlier ones have no zuban program" },
  command: (invocation) => ({
    argv: ["zuban", "check", ...mypyArguments({ ...invocation, namespaces: false })],
    env: mypyPath(invocation.roots),
    files: {},
  }),
  readsNotebooks: () => false,
  settings: (version) => ["[tool.zuban] in pyproject.toml", ...mypy.settings(version)],
  closingLine: mypy.closingLine,
  refusals: [2],
  caches: [],
  own: {
    ...mypy.own,
    subcommands: ["check", "mypy"],
    valued: new RegExp(`${mypy.own.valued.source}|^--(mode|untyped-function-return-mode|extra-search-path)$`),
    reporting: () => ["--error-summary"],
    allowsByteOrderMark: /\.toml$/,
    confining: [],
  },
  findings: {
    ...mypy.findings,
    options: (version) => (predates(version, "0.0.25") ? [] : ["--no-pretty", "--show-error-codes"]),
  },
  switching: { excluding: mypy.switching.excluding },
  serving: {
    via: "server",
    argv: ["zuban", "server"],
    oldestWorkspace: { version: "0.3.0", earlier: "earlier ones report on open files alone" },
    modes: () => ({
      open: { answers: "pull" },
      workspace: { answers: "workspace-pull", options: { diagnosticMode: "workspace" } },
    }),
  },
  conformance: {
    ...mypy.conformance,
    command: ({ python, namesPython }) => ({
      argv: ["zuban", "check", ".", ...COUNT_DEPRECATED, ...(namesPython ? ["--python-version", python] : [])],
      env: {},
      files: {},
    }),
    upstream: "zuban",
  },
};
