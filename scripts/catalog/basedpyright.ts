import type { Checker } from "./checker.ts";
import { pyright, pyrightFiles } from "./pyright.ts";

export const basedpyright: Checker = {
  name: "basedpyright",
  label: "basedpyright",
  strictDocs: "https://docs.basedpyright.com/latest/configuration/config-files/#type-check-diagnostics-settings",
  command: ({ config, paths }) => ({ argv: ["basedpyright", ...paths], env: {}, files: pyrightFiles(config) }),
  closingLine: pyright.closingLine,
  refusals: pyright.refusals,
  caches: [],
  unknownSetting: pyright.unknownSetting,
  // Its defaults flag a bare `list` too, but only warn that the parameter's type is partly unknown.
  strictDiagnostic: /:\d+:\d+ - error: Type of parameter/,
};
