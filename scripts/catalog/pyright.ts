import type { Config } from "../../src/model/methodology.ts";
import type { Checker } from "./checker.ts";

/** Pyright has no flag for strict. */
export function pyrightFiles(config: Config): Record<string, string> {
  return config === "strict" ? { "pyrightconfig.json": '{ "typeCheckingMode": "strict" }\n' } : {};
}

export const pyright: Checker = {
  name: "pyright",
  label: "Pyright",
  extra: "nodejs",
  strictDocs: "https://microsoft.github.io/pyright/#/configuration?id=type-check-diagnostics-settings",
  command: ({ config, paths }) => ({
    argv: ["pyright", ...paths],
    // Without this the launcher asks the index for its newest release on every run.
    env: { PYRIGHT_PYTHON_IGNORE_WARNINGS: "1" },
    files: pyrightFiles(config),
  }),
  closingLine: /^\d+ errors?, \d+ warnings?, \d+ (informations?|notes?) *$/m,
  refusals: [3, 4],
  caches: [],
  unknownSetting: /Config contains unrecognized setting.*|Config "\w+" entry must .*/,
};
