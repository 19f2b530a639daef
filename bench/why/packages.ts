import { join } from "node:path";
import { z } from "zod";
import { Fault } from "../../scripts/errors.ts";
import type { Session } from "../../scripts/measure/session.ts";
import type { PlannedSide } from "../../scripts/paired/planned.ts";
import { Budget, inCopy, install, outline, runVariant } from "../../scripts/why/copy.ts";
import { flatten, projectWithout } from "../../scripts/why/pieces.ts";
import { median } from "../../src/model/rules/statistics.ts";
import { WHY_BUDGET_SECONDS } from "../../src/model/rules/why.ts";
import type { Why } from "../../src/model/schemas/why.ts";
import { formatPlace } from "../../src/model/views/why/wording.ts";
import type { Benchmark } from "../ratio.ts";
import { writeHaystack } from "./needles.ts";
import { inWholeRuns, search } from "./search.ts";

const ZUBAN = "zuban==0.11.1";
const RICH_LINES = [403, 412, 451, 463].map((line) => `rich/syntax.py:${line}`).concat("rich/traceback.py:763");

/** The side and the target. `none` is a haystack without a needle. */
const ORDINARY: Readonly<Record<string, readonly [string, string?]>> = {
  none: ["ty==0.0.70"],
  rich: ["ty==1.5.0", "rich==15.0.0"],
  httpx: ["pyrefly==1.5.3", "httpx==0.28.1"],
  click: [ZUBAN, "click==8.1.8"],
  jinja2: ["mypy==2.5.0", "jinja2==3.1.6"],
  tomli: ["pyright==1.1.414", "tomli==2.2.1"],
};
const RECHECKS = 5;

/** In `none` any place is a false one. In a package, a place is false unless fresh runs bear it out again. */
export const falseAccusations: Benchmark = async (context, folder, _scale, journal) => {
  const count = async (side: string, release: string | undefined): Promise<number> => {
    const target = [release ?? (await writeHaystack(context, folder, "none"))];
    return search(context, side, { target }, async (result, { session, planned }) => {
      if (result.outcome === "unfinished") throw new Fault(`The search is unfinished. ${result.notes.join(" ")}`);
      const isFalse = result.outcome === "found" && !(release && (await savesAgain(session, planned, result)));
      return isFalse ? result.places.length : 0;
    });
  };
  const cases = Object.entries(ORDINARY);
  let wrong = 0;
  for (const [name, [side, release]] of cases) wrong += await journal(name, z.int(), () => count(side, release));
  return [{ what: "places falsely accused, over targets", unit: "", measured: wrong, base: cases.length, atMost: 0 }];
};

async function savesAgain(session: Session, planned: PlannedSide, { places, leastShare }: Why): Promise<boolean> {
  const budget = new Budget(WHY_BUDGET_SECONDS, session.context.now);
  return inCopy(await install(session, planned), budget, async (copy) => {
    const files = await outline(copy);
    const pieces = flatten(files.flatMap((file) => file.pieces));
    const accused = places.flatMap(
      ({ file, line, endLine }) =>
        pieces.findLast((piece) => piece.file === file && piece.line === line && piece.endLine === endLine) ?? [],
    );
    const savings: number[] = [];
    while (savings.length < RECHECKS) {
      const whole = await runVariant(copy, projectWithout([]));
      const without = await runVariant(copy, projectWithout(accused));
      savings.push(without.failure ? 0 : 1 - without.cpuSeconds / whole.cpuSeconds);
    }
    return median(savings) >= leastShare / 2;
  });
}

export const richLines: Benchmark = (context) =>
  search(context, ZUBAN, { target: ["rich==15.0.0"] }, (result) => {
    const found = result.places.filter(({ file, line }) => RICH_LINES.includes(`${file}:${line}`)).length;
    return [
      { what: "Zuban's lines in rich, found", unit: "lines", measured: found, base: RICH_LINES.length, atLeast: 1 },
      { ...inWholeRuns("Zuban's lines in rich", result), atMost: 30 },
    ];
  });

export const pandasPanic: Benchmark = (context, folder) =>
  search(context, ZUBAN, { target: ["pandas==3.1.2"], reproducer: join(folder, "out") }, ({ reproducer, notes }) => {
    if (!reproducer) throw new Fault(notes.join(" "));
    return [
      { what: "Zuban's panic on pandas, shrunk", unit: "lines", measured: reproducer.lines, base: 1, atMost: 30 },
    ];
  });

/** The hang needs one alias, on these lines. */
export const telemetryHang: Benchmark = (context) =>
  search(
    context,
    ZUBAN,
    { target: ["opentelemetry-sdk==1.46.2"], config: "strict" },
    ({ outcome, places }, { seconds }) => {
      const isRight = outcome === "found" && places.map(formatPlace).join().endsWith("_view_instrument_match.py:33-43");
      const what = "Zuban's hang on opentelemetry-sdk, to its lines";
      return [{ what, unit: "s", measured: seconds, base: 1, atMost: isRight && places.length === 1 ? 600 : 0 }];
    },
  );
