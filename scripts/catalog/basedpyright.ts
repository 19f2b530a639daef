import { type Checker, predates } from "./checker.ts";
import { ONE_THREAD, pyright, pyrightFiles, pyrightSuiteArguments } from "./pyright.ts";

export const basedpyright: Checker = {
  ...pyright,
  name: "basedpyright",
  label: "basedpyright",
  extra: undefined,
  strictDocs: "https://docs.basedpyright.com/latest/configuration/config-files/#type-check-diagnostics-settings",
  oldest: { version: "0.2.2", earlier: "there is none earlier" },
  command: (options) => ({ argv: ["basedpyright", ...options.paths], env: {}, files: pyrightFiles(options) }),
  readsNotebooks: (version) => !predates(version, "1.27.0"),
  settings: () => ["pyrightconfig.json", "[tool.basedpyright] in pyproject.toml", "[tool.pyright] in pyproject.toml"],
  // Its defaults flag a bare `list` too, but only warn that the parameter's type is partly unknown.
  strictDiagnostic: /:\d+:\d+ - error: Type of parameter/,
  switching: { ...pyright.switching, baseline: { option: "--baselinefile", write: "--writebaseline" } },
  serving: {
    via: "server",
    argv: ["basedpyright-langserver", "--stdio"],
    differences: ["turns on more rules than Pyright does", ONE_THREAD],
    modes: () => ({
      open: { answers: "pull" },
      workspace: {
        answers: "workspace-pull",
        settings: { basedpyright: { analysis: { diagnosticMode: "workspace" } } },
      },
    }),
  },
  conformance: {
    ...pyright.conformance,
    command: (needs) => ({
      argv: ["basedpyright", ...pyrightSuiteArguments(needs)],
      env: {},
      // Its own default adds rules of style, which a suite would count as unexpected errors.
      files: { "pyrightconfig.json": '{ "typeCheckingMode": "standard" }\n' },
    }),
  },
};
