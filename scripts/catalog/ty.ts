import { isBefore } from "../plan/versions.ts";
import type { Checker } from "./checker.ts";

// ty has no strict mode. These are the rules that its documentation advises instead.
function strictRules(version: string | null): string[] {
  const unsoundReturn =
    version !== null && isBefore(version, "0.0.102") ? "unsound-return-statement" : "unsound-return";
  return [
    "--error=dynamic-function-decorator-return",
    "--error=missing-type-argument",
    `--error=${unsoundReturn}`,
    "--warn=possibly-unresolved-reference",
  ];
}

export const ty: Checker = {
  name: "ty",
  label: "ty",
  strictDocs: "https://docs.astral.sh/ty/coming-from-mypy-or-pyright/#stricter-checking-with-ty",
  command: ({ config, version, paths }) => ({
    argv: ["ty", "check", ...paths, ...(config === "strict" ? strictRules(version) : [])],
    env: {},
    files: {},
  }),
  closingLine: /^(Found \d+ diagnostics?|All checks passed!)$/m,
  refusals: [2],
  caches: [],
  unknownSetting: /warning\[(?:unknown|renamed|removed)-rule\].*/,
};
