import { MIN_COVERAGE } from "../../src/model/rules/methodology.ts";
import type { Config } from "../../src/model/schemas/axes.ts";
import type { Probe } from "../../src/model/schemas/manifest.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import type { Checker } from "../catalog/checker.ts";
import { quoted } from "./judge.ts";

/** Files that join the copy with the planted errors. The first must draw no diagnostic, and the second one under strict. */
export const PROBE_FILES: Readonly<Record<string, string>> = {
  "typeclock_sight.py": "from typeclock_dependency import answer\n\n\ndef doubled() -> int:\n    return answer() * 2\n",
  "typeclock_strict.py": "def f(x: list) -> None: ...\n",
};

// A planted name counts only in quotes or backticks, because snippets echo the source around a diagnostic.
const QUOTE = "[\"'`]";

/** What to look for in the output, in the order in which `readProbe` takes the matches. */
export function probePatterns({ strictDiagnostic, unknownSetting }: Checker): string[] {
  return [
    `${QUOTE}typeclock_(?:missing|undefined)_(\\d+)${QUOTE}`,
    `${QUOTE}typeclock_loose_(\\d+)${QUOTE}`,
    `typeclock_sight\\.py|${QUOTE}typeclock_dependency${QUOTE}`,
    `typeclock_strict\\.py${strictDiagnostic?.source ?? ""}`,
    ...(unknownSetting ? [unknownSetting.source] : []),
  ];
}

/** The last `stubs` of the files with planted errors are stubs, which have no bodies to skip. */
export function readProbe(
  found: readonly string[][],
  files: number,
  config: Config,
  stubs: number = 0,
): { probe: Probe; failure: Failure | null } {
  const [checked = [], loose = [], blind = [], flagged = [], unknown = []] = found;
  const count = (numbers: string[]): number => numbers.filter((number) => Number(number) < files).length;
  const sources = checked.filter((number) => Number(number) < files - stubs).length;
  const probe: Probe = {
    files,
    checked: count(checked),
    unannotatedBodies: stubs === files || (count(loose) > 0 && count(loose) >= MIN_COVERAGE * sources),
    dependencies: blind.length === 0,
    strict: config === "strict" ? flagged.length > 0 && unknown.length === 0 : null,
  };
  const reason = whyUnproven(probe, unknown[0]);
  return { probe, failure: reason ? { outcome: "incomplete", reason } : null };
}

function whyUnproven(
  { files, checked, dependencies, strict }: Probe,
  unknownSetting: string | undefined,
): string | undefined {
  if (checked / files < MIN_COVERAGE) return `checked only ${checked} of ${files} files`;
  if (!dependencies) return "could not see the installed dependencies";
  if (strict === false) return `strict was not in force${quoted(unknownSetting ?? "a bare `list` was not flagged")}`;
  return undefined;
}
