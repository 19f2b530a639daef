import { z } from "zod";
import type { Finding } from "../../src/model/schemas/findings.ts";
import { type Checker, type CommandOptions, type Diagnostic, reportIn, type SuiteOptions } from "./checker.ts";

/** Pyright has no flag for strict, and none for where imports start. */
export function pyrightFiles({ config, roots = [] }: CommandOptions): Record<string, string> {
  const settings = [
    ...(config === "strict" ? ['"typeCheckingMode": "strict"'] : []),
    ...(roots.length > 0 ? [`"extraPaths": ${JSON.stringify(roots)}`] : []),
  ];
  return settings.length > 0 ? { "pyrightconfig.json": `{ ${settings.join(", ")} }\n` } : {};
}

export function pyrightSuiteArguments({ python, namesPython }: SuiteOptions): string[] {
  return [".", "--outputjson", ...(namesPython ? ["--pythonversion", python] : [])];
}

// Without this the launcher asks the index for its newest release on every run.
const ENV = { PYRIGHT_PYTHON_IGNORE_WARNINGS: "1" };

export const ONE_THREAD =
  "checks on the thread that answers requests, whereas its VS Code extension gives it a second thread";

const reportSchema = z.object({
  generalDiagnostics: z.array(
    z.object({
      file: z.string(),
      severity: z.string(),
      message: z.string(),
      rule: z.string().optional(),
      range: z.object({ start: z.object({ line: z.int() }) }).optional(),
    }),
  ),
});

function read(output: string): Diagnostic[] {
  const { generalDiagnostics } = reportSchema.parse(reportIn(output));
  return generalDiagnostics.flatMap(({ file, severity, message, rule, range }): Diagnostic[] => {
    const place = { file, line: (range?.start.line ?? 0) + 1 };
    const text = rule ? message.replace(/$/m, ` [${rule}]`) : message;
    if (severity === "error" || severity === "warning") return [{ kind: "error", ...place, text }];
    const revealed = /^Type of ".*?" is "(.*)"$/s.exec(message)?.[1];
    return revealed === undefined ? [] : [{ kind: "reveal", ...place, text: revealed }];
  });
}

function readFindings(output: string): Finding[] {
  const { generalDiagnostics } = reportSchema.parse(reportIn(output));
  return generalDiagnostics.flatMap(({ file, severity, message, rule = "", range }) =>
    severity === "error" || severity === "warning"
      ? { file, line: (range?.start.line ?? -1) + 1, rule, message, isWarning: severity === "warning" }
      : [],
  );
}

export const pyright: Checker = {
  name: "pyright",
  label: "Pyright",
  extra: "nodejs",
  isSlow: true,
  strictDocs: "https://microsoft.github.io/pyright/#/configuration?id=type-check-diagnostics-settings",
  oldest: { version: "1.1.392.post0", earlier: "earlier wheels hold no checker, and would download one while timed" },
  command: (options) => ({ argv: ["pyright", ...options.paths], env: ENV, files: pyrightFiles(options) }),
  readsNotebooks: () => false,
  settings: () => ["pyrightconfig.json", "[tool.pyright] in pyproject.toml"],
  closingLine: /^\d+ errors?, \d+ warnings?, \d+ (informations?|notes?) *$/m,
  refusals: [3, 4],
  caches: [],
  unknownSetting: /Config contains unrecognized setting.*|Config "\w+" entry must .*/,
  own: {
    subcommands: [],
    valued:
      /^(-[ptv]|--(level|project|python(platform|path|version)|typeshed-?path|venv-?path|baseline(file|mode)|gitlabcodequality))$/,
    refused: /^(-[hw]?|--(help|version|watch|createstub|verifytypes|writebaseline))$/,
    environment: /^--pythonpath$/,
    configuring: /^(-p|--project)$/,
    printing: /^--(outputjson|level|threads|verbose|stats|dependencies)$/,
    reporting: () => ["--stats"],
    fileCount: /Found (\d+) source file/,
    family: "pyright",
  },
  findings: {
    options: () => ["--outputjson"],
    kept: /^--(level|threads)$/,
    importRules: ["reportMissingImports"],
    read: readFindings,
  },
  switching: {
    listing: { options: ["--stats", "--verbose"], file: /\dms: (file:\/\/.+)/ },
    parallel: () => ["--threads"],
  },
  serving: {
    via: "server",
    argv: ["pyright-langserver", "--stdio"],
    // VS Code gets it a second thread with --cancellationReceive, but with that flag this program reports nothing.
    differences: [ONE_THREAD],
    modes: () => ({
      // It waits 250 ms before a push, and not before it answers a file's pull.
      open: { answers: "pull" },
      workspace: { answers: "workspace-pull", settings: { python: { analysis: { diagnosticMode: "workspace" } } } },
    }),
  },
  conformance: {
    command: (needs) => ({ argv: ["pyright", ...pyrightSuiteArguments(needs)], env: ENV, files: {} }),
    closingLine: /^ *"filesAnalyzed": \d+/m,
    counted: "errors and warnings",
    read,
    upstream: "pyright",
  },
};
