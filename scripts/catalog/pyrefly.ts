import { z } from "zod";
import type { Finding } from "../../src/model/schemas/findings.ts";
import type { Command } from "../../src/model/schemas/plan.ts";
import { type Checker, type CommandOptions, type Diagnostic, predates, reportIn, type ServerMode } from "./checker.ts";

/** Without settings of its own, it takes another checker's. */
const BORROWED_SETTINGS = [
  "mypy.ini",
  "pyrightconfig.json",
  "[tool.mypy] in pyproject.toml",
  "[tool.pyright] in pyproject.toml",
];

const INIT = ["pyrefly", "init", "--non-interactive", "--dry-run", "--print-config"];

const DIAGNOSTIC = /^ *(ERROR|WARN|INFO) (.+?\.pyi?):(\d+):[\d:-]+: (.*)$/gm;

function read(output: string): Diagnostic[] {
  return [...output.matchAll(DIAGNOSTIC)].flatMap(([, severity, file = "", line, text = ""]): Diagnostic[] => {
    const place = { file, line: Number(line) };
    const revealed = /^revealed type: (.*?)( \[reveal-type\])?$/.exec(text)?.[1];
    if (revealed !== undefined) return [{ kind: "reveal", ...place, text: revealed }];
    // Cases may call reveal_type without importing it, which no other checker takes for an error.
    const isExcused = text.startsWith("`reveal_type` must be imported");
    return severity === "INFO" || isExcused ? [] : [{ kind: "error", ...place, text }];
  });
}

const reportSchema = z.object({
  errors: z.array(
    z.object({
      path: z.string(),
      line: z.int(),
      name: z.string(),
      description: z.string(),
      severity: z.string().default("error"),
    }),
  ),
});

function readFindings(output: string): Finding[] {
  const { errors } = reportSchema.parse(reportIn(output));
  return errors.flatMap(({ path: file, line, name: rule, description: message, severity }) =>
    severity === "error" || severity === "warn" ? { file, line, rule, message, isWarning: severity === "warn" } : [],
  );
}

function command({ config, version, paths, hasPackages, roots = [] }: CommandOptions): Command {
  const searched = roots.length > 0 ? [...roots, "."].map((root) => `--search-path=${root}`) : [];
  const argv = ["pyrefly", "check", ...paths, ...searched];
  // A pyproject.toml tells it where imports start. Without one it starts beside each file, and `from ..` fails.
  const files: Command["files"] = hasPackages ? { "pyproject.toml": "" } : {};
  // No pyrefly.toml, not even an empty one: any at all takes pyrefly off the preset that a newcomer gets.
  if (config !== "strict") return { argv, env: {}, files };
  // Presets came as a setting before they had a flag.
  if (predates(version, "1.1.0.dev1")) return { argv, env: {}, files: { "pyrefly.toml": 'preset = "strict"\n' } };
  return { argv: [...argv, "--preset", "strict"], env: {}, files };
}

function serverMode({ version, roots = [] }: CommandOptions, wanted: Record<string, string>): ServerMode {
  const pyrefly = {
    ...wanted,
    // Through a relative path it would read an edited file from disk, once.
    ...(roots.length > 0 && { extraPaths: [...roots.map((root) => `$WORKSPACE/${root}`), "$WORKSPACE"] }),
    // Before it had presets, it showed no type errors in a project without a config file.
    ...(predates(version, "0.64.0") && { displayTypeErrors: "force-on" }),
  };
  // It advertises no pull, and answers one with stale results while it is busy.
  return { answers: "push", ...(Object.keys(pyrefly).length > 0 && { settings: { python: { pyrefly } } }) };
}

export const pyrefly: Checker = {
  name: "pyrefly",
  label: "pyrefly",
  strictDocs: "https://pyrefly.org/en/docs/configuration/#preset-strict",
  oldest: { version: "0.10.0", earlier: "earlier ones do not say their version" },
  oldestStrict: { version: "0.64.0", earlier: "earlier ones have no presets" },
  command,
  readsNotebooks: (version) => !predates(version, "0.40.0"),
  settings: (version) => [
    ...["pyrefly.toml", ".pyrefly.toml", "[tool.pyrefly] in pyproject.toml"],
    ...(predates(version, "0.64.0") ? [] : BORROWED_SETTINGS),
  ],
  // "3 errors shown, …" through 0.18.0, "errors shown: 3, …" through 0.25.0, and "3 errors" since, or "3 diagnostics" with warnings.
  closingLine: /^ *INFO ([\d,]+ (error|diagnostic)s?( \(.*\)| shown, .*)?|errors shown: [\d,]+, .*)$/m,
  refusals: [2],
  caches: [],
  own: {
    subcommands: ["check"],
    valued:
      /^(-[jcop]|--(threads|(extend-)?project-excludes|color|config|output(-format)?|report-.*|debug-info|only|progress-bar|relative-to|baseline(-error-level)?|min-severity|preset|.*-path|python-(version|platform|interpreter)|conda-environment|.*-(name|command|behavior|handler|with-any)|module-names|ignore-missing-imports|infer-return-types|enabled-ignores|error|warn|ignore|info))$/,
    refused: /^(-h|--(help|watch|suppress-errors|remove-unused-ignores|(update|prune)-baseline))$/,
    environment: /^--python-interpreter(-path)?$/,
    configuring: /^(-c|--config)$/,
    printing: /^(-[ov]|--(output(-format)?|summary|only|color|verbose))$/,
    reporting: (version) =>
      predates(version, "0.25.1") ? [] : ["--output-format=min-text", "--summary=full", "--color=never"],
    allowsByteOrderMark: /\.toml$/,
    fileCount: /INFO ([\d,]+) modules? \(/,
  },
  findings: {
    options: () => ["--output-format=json"],
    kept: /^--only$/,
    importRules: ["missing-import"],
    read: readFindings,
  },
  switching: {
    excluding: (path) => [`--project-excludes=${path.replace(/[[\]*?]/g, "[$&]")}`],
    baseline: { option: "--baseline", write: "--update-baseline" },
    converter: {
      argv: (family) => [...INIT, `--migrate-from=${family}`],
      file: "pyrefly.toml",
      // With nothing to convert it prints settings all the same, which are not those that a team would first get.
      found: /INFO Migrating/,
    },
  },
  serving: {
    via: "server",
    argv: ["pyrefly", "lsp"],
    oldest: { version: "0.15.0", earlier: "earlier ones may not find the project's packages" },
    oldestWorkspace: { version: "0.56.0", earlier: "earlier ones may report on open files alone" },
    differences: [
      "indexes the whole project in the background, which costs memory and time after a signature changes",
      "updates the files that import an edited one only once it is saved",
      "reports fewer kinds of error without a config file",
    ],
    modes: (invocation) => ({
      open: serverMode(invocation, {}),
      workspace: serverMode(invocation, { diagnosticMode: "workspace" }),
    }),
  },
  conformance: {
    command: ({ version, python, namesPython }) => ({
      argv: [
        ...["pyrefly", "check"],
        // Before these flags, a diagnostic took one line and warnings were shown. The summary does no harm.
        ...(predates(version, "0.19.1") ? [] : ["--output-format", "min-text"]),
        ...(predates(version, "0.25.1") ? [] : ["--summary=none"]),
        ...(predates(version, "0.58.0") ? [] : ["--min-severity=warn"]),
        ...(namesPython ? ["--python-version", python] : []),
      ],
      env: {},
      // An empty config makes the folder a project, which is checked in full.
      files: { "pyrefly.toml": "" },
    }),
    closingLine: null,
    counted: "errors and warnings",
    read,
    upstream: "pyrefly",
  },
};
