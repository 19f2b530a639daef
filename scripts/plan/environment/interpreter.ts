import { satisfies } from "@renovatebot/pep440";
import { PYTHON } from "../../../src/model/rules/methodology.ts";
import { formatList } from "../../../src/model/rules/phrases.ts";
import { Fault, UsageError } from "../../errors.ts";
import type { Interpreter, Runner } from "../../runners/runner.ts";
import { interpreterNotes } from "../package-target.ts";
import { standardRange } from "./declarations/tables.ts";

/** The versions of Python that are allowed, and by whom, as in "the project". */
export interface PythonRequest {
  range: string | undefined;
  by: string;
  /** The minor version to take if it is allowed, and the program to take for it. */
  preferred?: string;
  path?: string;
}

/** The wanted version where it fits. Another is taken only if it lacks fewer wheels, whose names `lock` returns. */
export async function chooseInterpreter<T extends { lacking: readonly string[] }>(
  { range = "", by, preferred = PYTHON, path }: PythonRequest,
  runner: Pick<Runner, "interpreters">,
  lock: (interpreter: Interpreter) => Promise<T>,
): Promise<{ interpreter: Interpreter; result: T; notes: string[] }> {
  const wanted = nearestWithin(range, preferred);
  const asks = `${by} asks for Python ${wanted === preferred && preferred !== PYTHON ? preferred : range}`;
  const outside: Interpreter[] = [];
  const tried: { interpreter: Interpreter; result: T }[] = [];
  for await (const interpreter of runner.interpreters(wanted, path)) {
    if (!isWithin(interpreter.version, range)) outside.push(interpreter);
    else if (!tried.some((each) => distance(each.interpreter.version, interpreter.version) === 0)) {
      const result = await lock(interpreter).catch((error: unknown) => {
        // The search for more wheels must not end a run that works without them.
        if (tried.length === 0 || !(error instanceof UsageError)) throw error;
      });
      if (result) tried.push({ interpreter, result });
      if (result?.lacking.length === 0) break;
    }
  }

  const [first] = tried;
  const [best] = tried.toSorted((a, b) => a.result.lacking.length - b.result.lacking.length);
  if (first && best) {
    const gained = first.result.lacking.filter((name) => !best.result.lacking.includes(name));
    const reasons = [
      wanted !== PYTHON && asks,
      distance(first.interpreter.version, wanted) > 0 && `no fitting ${wanted} is at hand`,
      best !== first && `${first.interpreter.version} has no wheel for the wanted release of ${formatList(gained)}`,
    ];
    return { ...best, notes: interpreterNotes(best.interpreter, PYTHON, reasons.filter(Boolean).join(", and ")) };
  }

  const [interpreter] = outside.sort((a, b) => distance(a.version, wanted) - distance(b.version, wanted));
  if (!interpreter)
    throw new Fault(`No CPython was found. Install CPython ${wanted}, or set TYPECLOCK_PYTHON to its path.`);
  const isTooOld = wanted === `3.${OLDEST}` && !isWithin(`${wanted}.99`, range);
  const lack = isTooOld ? `typeclock needs ${wanted} or later` : "none that fits is at hand";
  const cause = interpreter.forced ? "TYPECLOCK_PYTHON names this one" : lack;
  const note = `Runs on CPython ${interpreter.version}, though ${asks}: ${cause}. Its syntax and standard library may differ.`;
  return { interpreter, result: await lock(interpreter), notes: [note] };
}

/** Whether a release of Python is within a `requires-python`, or within one of Poetry's alternatives. */
export function isWithin(version: string, range: string): boolean {
  // People who write ==3.11 or <=3.11 mean every 3.11, and uv reads >=3.6.* as >=3.6.
  const asMeant = (clauses: string): string =>
    standardRange(clauses)
      .replace(/([<>]=?[\d.]+)\.\*/g, "$1")
      .replace(/==3(\.\d+)?(?=,|$)/g, "$&.*")
      .replace(/<=3\.\d+(?=,|$)/g, "$&.99");
  return range.split("||").some((clauses) => satisfies(version, asMeant(clauses)));
}

const OLDEST = 9;
const NEWEST = 20;

/** The minor version nearest to `preferred` that has a release within the range, among those that typeclock runs on. */
export function nearestWithin(range: string, preferred: string): string {
  const named = range.match(/3\.\d+\.\d+/g) ?? [];
  const allows = (minor: string): boolean =>
    [`${minor}.0`, `${minor}.99`, ...named.filter((each) => each.startsWith(`${minor}.`))].some((version) =>
      isWithin(version, range),
    );
  const minors = Array.from({ length: NEWEST + 1 }, (_, minor) => `3.${minor}`);
  const nearest = minors.sort((a, b) => distance(a, preferred) - distance(b, preferred)).find(allows) ?? preferred;
  return `3.${Math.max(minorOf(nearest), OLDEST)}`;
}

function distance(a: string, b: string): number {
  return Math.abs(minorOf(a) - minorOf(b));
}

function minorOf(version: string): number {
  return Number(version.split(".")[1]);
}
