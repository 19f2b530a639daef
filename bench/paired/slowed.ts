import { writeFile } from "node:fs/promises";
import type { Context } from "../../scripts/host/context.ts";
import { median } from "../../src/model/rules/statistics.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { bareHyperfine } from "../ratio.ts";
import { fastProgram } from "./sides.ts";

const CALIBRATION_STEPS = 200_000;

/** Writes a script that counts, sleeps and then becomes the real checker, and returns it as a side. */
export async function slowedSide(context: Context, path: string, steps: number, seconds: number): Promise<string> {
  const start = `exec ${formatCommand([await fastProgram(context)])} "$@"`;
  // Every side has the loop and the sleep, so that only their lengths differ.
  const lines = [
    "#!/bin/sh",
    `[ "$1" = --version ] && ${start}`,
    loop(Math.round(steps)),
    `sleep ${seconds.toFixed(6)}`,
    start,
  ];
  await writeFile(path, `${lines.join("\n")}\n`, { mode: 0o755 });
  return formatCommand([`ty@${path}`]);
}

/** What one step of that count takes. */
export async function stepSeconds(context: Context): Promise<number> {
  const timeOf = async (steps: number): Promise<number> => {
    const runs = await bareHyperfine(context, formatCommand(["/bin/sh", "-c", loop(steps)]), 30);
    return median(runs.map(({ seconds }) => seconds));
  };
  return ((await timeOf(CALIBRATION_STEPS)) - (await timeOf(0))) / CALIBRATION_STEPS;
}

function loop(steps: number): string {
  return `i=0; while [ $i -lt ${steps} ]; do i=$((i+1)); done`;
}
