import { z } from "zod";
import type { Finding } from "../../src/model/schemas/findings.ts";
import { type Checker, type CommandOptions, type Diagnostic, predates } from "./checker.ts";

function namespaceFlags(version: string | null | undefined): string[] {
  return [...(predates(version, "0.991") ? ["--namespace-packages"] : []), "--explicit-package-bases"];
}

export function mypyArguments({ config, version, paths, namespaces }: CommandOptions): string[] {
  return [...paths, ...(namespaces ? namespaceFlags(version) : []), ...(config === "strict" ? ["--strict"] : [])];
}

export function mypyPath(folders: readonly string[] = []): Record<string, string> {
  return folders.length > 0 ? { MYPYPATH: folders.join(":") } : {};
}

export const COUNT_DEPRECATED = ["--enable-error-code", "deprecated"];

// A stopped run ends in "(errors prevented further checking)" instead.
const CLOSING_LINE =
  /^(Found \d+ errors? in \d+ files? \(checked \d+ source files?\)|Success: no issues found in \d+ source files?)$/m;
const DIAGNOSTIC = /^(.+?\.pyi?):(\d+): (error|note): (.*)$/gm;

function read(output: string): Diagnostic[] {
  return [...output.matchAll(DIAGNOSTIC)].flatMap(([, file = "", line, severity, text = ""]): Diagnostic[] => {
    const place = { file, line: Number(line) };
    if (severity === "error") return [{ kind: "error", ...place, text }];
    const revealed = /^Revealed type is ["'](.*)["']$/.exec(text)?.[1];
    return revealed === undefined ? [] : [{ kind: "reveal", ...place, text: revealed }];
  });
}

const findingSchema = z.object({
  file: z.string(),
  line: z.int(),
  message: z.string(),
  code: z.string().nullable(),
  severity: z.string(),
});
const FINDING = /^(\S.*?)(?::(\d+))?(?::\d+)*: (error|warning|note): (.*?)(?: {2}\[([\w-]+)\])?$/;

/** Zuban prints only text. So does mypy before 1.11, and even since then for some errors. */
function readFindings(output: string): Finding[] {
  return output.split("\n").flatMap((text) => {
    if (text.startsWith('{"file"')) {
      const { file, line, message, code, severity } = findingSchema.parse(JSON.parse(text));
      return severity === "note" ? [] : { file, line: Math.max(0, line), rule: code ?? "", message };
    }
    const [, file, line = 0, severity, message, rule = ""] = FINDING.exec(text) ?? [];
    return file && severity !== "note"
      ? { file, line: Number(line), rule, message, isWarning: severity === "warning" }
      : [];
  });
}

export const mypy: Checker = {
  name: "mypy",
  label: "mypy",
  isSlow: true,
  strictDocs: "https://mypy.readthedocs.io/en/stable/command_line.html#cmdoption-mypy-strict",
  oldest: { version: "0.800", earlier: "earlier ones have no --explicit-package-bases" },
  command: (options) => ({ argv: ["mypy", ...mypyArguments(options)], env: mypyPath(options.bases), files: {} }),
  readsNotebooks: () => false,
  settings: () => ["mypy.ini", ".mypy.ini", "[tool.mypy] in pyproject.toml", "[mypy] in setup.cfg"],
  closingLine: CLOSING_LINE,
  refusals: [2],
  caches: [".mypy_cache"],
  own: {
    subcommands: [],
    valued:
      /^(-[Oncmpa]|--(output|config(-file)?|follow-imports|python-(executable|version)|platform|always-(true|false)|(.*-calls-)?exclude|(dis|en)able-(error-code|incomplete-feature)|(cache|custom-typeshed)-dir|custom-typing-module|shadow-file|.*-report|junit-(xml|format)|(timing|line-checking)-stats|package(-root)?|module|command))$/,
    selecting: /^(-[cmp]|--(package|module|command))$/,
    refused: /^(-[hV]|--(help|version))$/,
    environment: /^--python-executable$/,
    configuring: /^--config(-file)?$/,
    printing: /^(-O|--(output|(no-)?(error-summary|color-output|pretty)))$/,
    reporting: () => ["--error-summary", "--no-color-output", "--show-traceback"],
    fileCount: /(?:checked|no issues found in) (\d+) source file/,
    confining: ["--python-executable", "python"],
    family: "mypy",
  },
  findings: {
    options: (version) => [
      ...["--no-pretty", "--no-color-output", "--show-traceback"],
      predates(version, "1.11.0") ? "--show-error-codes" : "--output=json",
    ],
    importRules: ["import-not-found"],
    failingNote: /^\{"file".*"severity": "note"/m,
    read: readFindings,
  },
  switching: {
    excluding: (path) => ["--exclude", `^${path.replace(/[.*+?^${}()|[\]\\]/g, "\\$&")}($|/)`],
    listing: { options: ["--verbose"], file: /Found source: +BuildSource\(path=['"](.+?)['"], module/ },
    parallel: (version) => (predates(version, "2.4.0") ? [] : ["-n", "auto"]),
    caching: ["--incremental", "--cache-dir=.mypy_cache"],
  },
  serving: {
    via: "daemon",
    differences: [
      "checks the whole project after each edit, closed files too",
      "starts a client program for each check, which is part of the time",
    ],
    commands: (invocation) => ({
      daemon: { argv: ["dmypy", "daemon", "--", ...mypyArguments({ ...invocation, paths: [] })], ready: ".dmypy.json" },
      // Not `recheck --update`, which crashes a daemon that follows imports.
      argv: ["dmypy", "check", ...invocation.paths],
    }),
  },
  conformance: {
    command: ({ version, python, namesPython, namespaces }) => ({
      argv: [
        ...["mypy", "."],
        ...(predates(version, "1.14.0") ? [] : COUNT_DEPRECATED),
        ...(predates(version, "1.19.0") ? [] : ["--enable-incomplete-feature=TypeForm"]),
        ...(namesPython ? ["--python-version", python] : []),
        ...(namespaces ? namespaceFlags(version) : []),
      ],
      env: {},
      files: {},
    }),
    closingLine: CLOSING_LINE,
    counted: "errors",
    read,
    upstream: "mypy",
  },
};
