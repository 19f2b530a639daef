import { describeMachine } from "../../../src/model/rules/machine-class.ts";
import { formatCount } from "../../../src/model/rules/phrases.ts";
import type { Why } from "../../../src/model/schemas/why.ts";
import { phrases } from "../../../src/model/views/blocks.ts";
import { formatRelease, OUTCOME_LABELS } from "../../../src/model/views/format.ts";
import { runTable } from "../../../src/model/views/why/evidence.ts";
import { describeRun } from "../../../src/model/views/why/wording.ts";
import { REPORT } from "../../host/report-folder.ts";
import { renderMarkdown } from "../../terminal/table.ts";
import type { Texts } from "../copy.ts";
import type { ShrunkCode } from "./shrink-cause.ts";
import { isCode } from "./shrinker.ts";

const REQUIREMENTS = "requirements.txt";
const LOG_LINES = 25;
/** A tracker refuses a much longer text. */
const QUOTED_CHARACTERS = 40_000;

/** The files of a reproducer's folder. */
export function reproducerFiles(result: Why, code: ShrunkCode): Texts {
  const requirements = code.requirements.map((line) => `${line}\n`).join("");
  const texts = new Map([...code.texts, [REQUIREMENTS, requirements]]);
  return texts.set(REPORT, bugReport(result, code, texts));
}

function bugReport(result: Why, code: ShrunkCode, texts: Texts): string {
  const { tool, target, symptom, machineClass, with: whole, without } = result;
  // A side's own label has its variables and options, and the reason of a crash on the project may quote its code.
  const label = formatRelease(tool);
  const { run, startup, lines, command, other } = code;
  const isCut = !code.isFresh && run.failure?.outcome !== "crashed";
  const trouble = run.failure?.outcome === "timed-out" && !isCut ? "does not finish" : TROUBLES[symptom];
  const outcome = isCut ? "it was ended once it had shown that, at the figures below" : describeRun(run);
  const rows = [
    { name: label, run, isCut },
    ...(other && code.comparison ? [{ name: `${other.label}, for comparison`, run: code.comparison }] : []),
    { name: `${label} on an empty file`, run: { ...startup, failure: null } },
  ];
  const isShort = [...texts.values()].join("").length <= QUOTED_CHARACTERS;
  const quoted = [...texts].filter(([name]) => isShort || !isCode(name));
  const origin = target.kind === "folder" ? "a project" : `${target.label} ${target.version}`;
  const python = `python${target.python.split(".", 2).join(".")}`;
  const steps = [`${python} -m venv /tmp/repro-env`, ". /tmp/repro-env/bin/activate", `pip install -r ${REQUIREMENTS}`];
  const log = code.log.trim().split("\n").slice(0, LOG_LINES).join("\n");
  return phrases(
    heading(`${label} ${trouble} on ${formatCount(lines, "line")} of code`),
    text(`${label} on the code below: ${outcome}.`),
    !code.isFresh && text("The shrinking did not end with a run in a fresh sandbox, so try the commands below first."),
    ...quoted.flatMap(([name, content]) => [text(`${name}:`), fenced(content, /\.pyi?$/.test(name) ? "python" : "")]),
    quoted.length < texts.size && text("The code is too long to quote, and is attached."),
    heading("To reproduce"),
    fenced([...steps, command].join("\n"), "sh"),
    tool.version === null && text(`${label} is a local build, which the requirements do not install.`),
    ...(symptom === "crash" ? [heading("Output"), fenced(log, "")] : []),
    heading("Measurements"),
    renderMarkdown([
      { table: runTable(rows) },
      ...(other ? [{ text: `The command of ${other.label}, for comparison, was:` }, { command: other.command }] : []),
    ]),
    text(`Each is one run without a cache, with CPython ${target.python} on Linux: ${describeMachine(machineClass)}.`),
    text(`typeclock why shrank this from ${origin}.`),
    !!whole &&
      !!without &&
      text(
        `On all of that code: ${whole.failure ? OUTCOME_LABELS[whole.failure.outcome] : describeRun(whole)}. With the places that set it off emptied: ${describeRun(without)}.`,
      ),
  ).join("\n");
}

const heading = (heading: string): string => renderMarkdown([{ heading }]);
const text = (text: string): string => renderMarkdown([{ text }]);

const TROUBLES = { crash: "crashes", memory: "uses much memory", time: "is slow", waiting: "is slow" } as const;

/** With a fence that is longer than any run of backticks in the text. */
function fenced(text: string, language: string): string {
  const fence = "`".repeat(Math.max(2, ...(text.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return `${fence}${language}\n${text.trimEnd()}\n${fence}\n`;
}
