import { PYTHON } from "../../../src/model/rules/methodology.ts";
import { formatList } from "../../../src/model/rules/phrases.ts";
import { Fault, UsageError } from "../../errors.ts";
import type { Interpreter, Runner } from "../../runners/runner.ts";
import { interpreterNotes } from "../package-target.ts";
import { distance, isWithin, nearestWithin, OLDEST } from "./python-range.ts";

/** The versions of Python that are allowed, and by whom, as in "the project". */
export interface PythonRequest {
  range: string | undefined;
  by: string;
  /** The minor version to take if it is allowed, and the program to take for it. */
  preferred?: string | undefined;
  path?: string | undefined;
}

/** The wanted version where it fits. Another is taken only if it lacks fewer wheels, whose names `lock` returns. */
export async function chooseInterpreter<T extends { lacking: readonly string[] }>(
  { range = "", by, preferred = PYTHON, path }: PythonRequest,
  runner: Pick<Runner, "interpreters">,
  lock: (interpreter: Interpreter) => Promise<T>,
): Promise<{ interpreter: Interpreter; result: T; notes: string[] }> {
  const wanted = nearestWithin([range], preferred);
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
