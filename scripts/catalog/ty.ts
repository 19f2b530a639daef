import { z } from "zod";
import type { Finding } from "../../src/model/schemas/findings.ts";
import { type Checker, type Diagnostic, predates, reportIn } from "./checker.ts";

// ty has no strict mode. These are the rules that its documentation advises instead.
function strictRules(version: string | null): string[] {
  const unsoundReturn = predates(version, "0.0.102") ? "unsound-return-statement" : "unsound-return";
  return [
    "--error=dynamic-function-decorator-return",
    "--error=missing-type-argument",
    `--error=${unsoundReturn}`,
    "--warn=possibly-unresolved-reference",
  ];
}

const DIAGNOSTIC = /^(.+?\.pyi?):(\d+):\d+: (\w+)\[([\w-]+)\]:? (.*)$/gm;
// Before 0.0.1a16, the rule came ahead of the place.
const RULE_FIRST = /^(\w+\[[\w-]+\]) (.+?\.pyi?:\d+:\d+): /gm;

function read(output: string): Diagnostic[] {
  const matches = [...output.replace(RULE_FIRST, "$2: $1 ").matchAll(DIAGNOSTIC)];
  return matches.flatMap(([, file = "", line, severity, rule, message = ""]): Diagnostic[] => {
    const place = { file, line: Number(line) };
    if (rule === "revealed-type") return [{ kind: "reveal", ...place, text: message.replace(/^.*?`|`$/g, "") }];
    return severity === "error" ? [{ kind: "error", ...place, text: `${message} [${rule}]` }] : [];
  });
}

const reportSchema = z.array(
  z.object({
    check_name: z.string(),
    description: z.string(),
    severity: z.string(),
    location: z.object({ path: z.string(), positions: z.object({ begin: z.object({ line: z.int() }) }) }),
  }),
);

function readFindings(output: string): Finding[] {
  return reportSchema.parse(reportIn(output)).flatMap(({ check_name: rule, description, severity, location }) => {
    const [file, line, message] = [location.path, location.positions.begin.line, description.replace(`${rule}: `, "")];
    return severity === "info" ? [] : { file, line, rule, message, isWarning: severity === "minor" };
  });
}

const CLOSING_LINE = /^(Found \d+ diagnostics?|All checks passed!)$/m;

// Only errors count, and the other five count the use of something deprecated.
const COUNT_DEPRECATED = 'rules.deprecated = "error"\n';

export const ty: Checker = {
  name: "ty",
  label: "ty",
  strictDocs: "https://docs.astral.sh/ty/coming-from-mypy-or-pyright/#stricter-checking-with-ty",
  oldest: { version: "0.0.0a8", earlier: "earlier ones are placeholders or name their rules in another way" },
  oldestStrict: { version: "0.0.73", earlier: "earlier ones lack some of the strict rules" },
  command: ({ config, version, paths, roots = [] }) => ({
    argv: ["ty", "check", ...paths, ...(config === "strict" ? strictRules(version) : [])],
    env: {},
    // Not a flag, so that its language server reads it too.
    files: { ...(roots.length > 0 && { "ty.toml": `environment.extra-paths = ${JSON.stringify(roots)}\n` }) },
  }),
  readsNotebooks: () => true,
  settings: () => ["ty.toml", "[tool.ty] in pyproject.toml"],
  closingLine: CLOSING_LINE,
  refusals: [2],
  caches: [],
  unknownSetting: /warning\[(?:unknown|renamed|removed)-rule\].*/,
  own: {
    subcommands: ["check"],
    valued:
      /^(-c|--(baseline|project|python(-version|-platform)?|venv|target-version|platform|typeshed|extra-search-path|config(-file)?|output-format|error|warn|ignore|exclude|color))$/,
    refused: /^(-[hW]|--(help|watch|fix|add-ignore|update-baseline))$/,
    environment: /^--(python|venv)$/,
    configuring: /^--config-file$/,
    printing: /^(-[qv]+|--(quiet|verbose|output-format|color))$/,
    reporting: () => ["--verbose", "--output-format=concise", "--color=never"],
    allowsByteOrderMark: /\.toml$/,
    fileCount: /Indexed (\d+) file/,
  },
  findings: {
    options: () => ["--output-format=gitlab"],
    importRules: ["import-not-found", "unresolved-import"],
    read: readFindings,
  },
  switching: {
    excluding: (path) => [`--exclude=${path.replace(/[^\w./-]/gu, "\\$&")}`],
    listing: { options: ["-vv", "--color=never"], file: /DEBUG Checking file '(.+)'/ },
    baseline: { option: "--baseline", write: "--update-baseline" },
  },
  serving: {
    via: "server",
    argv: ["ty", "server"],
    oldest: { version: "0.0.1a19", earlier: "earlier ones do not report the kind of error that it plants" },
    modes: () => ({
      open: { answers: "pull" },
      workspace: { answers: "workspace-pull", settings: { ty: { diagnosticMode: "workspace" } } },
    }),
  },
  conformance: {
    command: ({ version, python }) => ({
      argv: [
        ...["ty", "check", ".", "--output-format=concise", "--color=never"],
        ...(predates(version, "0.0.1a8") ? [] : ["--config-file=./ty.toml"]),
      ],
      env: {},
      files: {
        "ty.toml": `environment.python-version = "${python}"\n${predates(version, "0.0.1a16") ? "" : COUNT_DEPRECATED}`,
      },
    }),
    closingLine: CLOSING_LINE,
    counted: "errors",
    read,
    upstream: "ty",
  },
};
