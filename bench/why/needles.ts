import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { Fault } from "../../scripts/errors.ts";
import type { Context } from "../../scripts/host/context.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { anyPython } from "../../scripts/host/python.ts";
import type { CostlyPlace, Why } from "../../src/model/schemas/why.ts";
import { type Benchmark, outputOf } from "../ratio.ts";
import { inWholeRuns, search } from "./search.ts";

/** The release on which each needle of tests/support/haystack.py is costly. */
const NEEDLES: Readonly<Record<string, string>> = {
  call: "ty==0.0.70",
  hang: "ty==0.0.70",
  inferred: "ty==0.0.70",
  match: "mypy==2.5.0",
  nested: "pyrefly==1.1.1",
  overloads: "mypy==1.15.0",
  narrowed: "ty==0.0.71",
  literal: "ty==0.0.78",
  together: "ty==0.0.70",
  several: "pyrefly==1.1.1",
  alias: "zuban==0.6.1",
  model: "ty==0.0.27",
};
const HANGS = ["hang", "literal"];
const HANG_SECONDS = 20;
const MODULES = 120;
/** No function of a haystack is longer. A longer place must begin at its mark, as a class does. */
const FUNCTION_LINES = 20;

export async function writeHaystack(
  context: Context,
  folder: string,
  needle: string,
  modules = MODULES,
): Promise<string> {
  const target = join(folder, `${needle}-${modules}`);
  const { path } = await anyPython(context);
  await outputOf(context, [path, join(ROOT, "tests/support/haystack.py"), needle, target, String(modules)]);
  return target;
}

/** Right is every marked line, and no place without one. */
async function findNeedle(
  context: Context,
  folder: string,
  needle: string,
  modules?: number,
): Promise<{ result: Why; isRight: boolean }> {
  const target = await writeHaystack(context, folder, needle, modules);
  const marks: { file: string; line: number }[] = [];
  for (const name of await readdir(join(target, "depot"))) {
    const lines = (await readFile(join(target, "depot", name), "utf8")).split("\n");
    marks.push(
      ...lines.flatMap((text, at) => (text.endsWith("# needle") ? { file: `depot/${name}`, line: at + 1 } : [])),
    );
  }
  const holds = (place: CostlyPlace, { file, line }: (typeof marks)[number]): boolean =>
    place.file === file &&
    (place.line === line ||
      (place.line < line && line <= place.endLine && place.endLine - place.line < FUNCTION_LINES));
  const options = { target: [target], timeout: HANGS.includes(needle) ? HANG_SECONDS : undefined };
  return search(context, NEEDLES[needle] ?? "", options, (result) => ({
    result,
    isRight:
      result.outcome === "found" &&
      marks.every((mark) => result.places.some((place) => holds(place, mark))) &&
      result.places.every((place) => marks.some((mark) => holds(place, mark))),
  }));
}

/** No needle is evenly spread or the fault of a library, so to say either is to state a false cause. */
export const needlesFound: Benchmark = async (context, folder, _scale, journal) => {
  const needles = Object.keys(NEEDLES);
  let [right, falseCauses] = [0, 0];
  for (const needle of needles) {
    const [isRight, isFalse] = await journal(needle, z.tuple([z.boolean(), z.boolean()]), async () => {
      const { result, isRight } = await findNeedle(context, folder, needle);
      return [isRight, result.outcome === "spread" || result.places.some(({ dependency }) => dependency !== null)];
    });
    context.stderr.write(`  ${needle}: ${isRight ? "right" : "WRONG"}\n`);
    [right, falseCauses] = [right + Number(isRight), falseCauses + Number(isFalse)];
  }
  const all = { unit: "needles", base: needles.length };
  return [
    { what: "needles found at the right place", ...all, measured: right, atLeast: (all.base - 1) / all.base },
    { what: "false causes", ...all, measured: falseCauses, atMost: 0 },
  ];
};

export const shrunkCall: Benchmark = async (context, folder) => {
  const options = { target: [await writeHaystack(context, folder, "call")], reproducer: join(folder, "out") };
  return search(context, NEEDLES.call ?? "", options, ({ reproducer, notes }, { seconds }) => {
    if (!reproducer?.isFresh) throw new Fault(notes.join(" "));
    return [
      { what: "the reproducer of one needle", unit: "lines", measured: reproducer.lines, base: 1, atMost: 34 },
      { what: "the wait for it", unit: "s", measured: seconds, base: 1, atMost: 100 },
    ];
  });
};

export const searchCost: Benchmark = async (context, folder) => {
  const { result, isRight } = await findNeedle(context, folder, "call");
  return [{ ...inWholeRuns(`one needle among ${MODULES} modules`, result), atMost: isRight ? 7 : 0 }];
};

/** The needle is the same, so among ten times the modules it is a far smaller share of the time. */
export const costAtScale: Benchmark = async (context, folder) => {
  const [small, large] = [
    await findNeedle(context, folder, "call"),
    await findNeedle(context, folder, "call", 10 * MODULES),
  ];
  const [base = 1, measured = 0] = [small, large]
    .map(({ result }) => inWholeRuns("one needle", result))
    .map((cost) => cost.measured / cost.base);
  const what = `the cost among ${10 * MODULES} modules, over that among ${MODULES}`;
  return [{ what, unit: "whole runs", measured, base, atMost: small.isRight && large.isRight ? 1.5 : 0 }];
};
