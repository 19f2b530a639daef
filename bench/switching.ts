import { join } from "node:path";
import { range, sum } from "d3-array";
import { Fault } from "../scripts/errors.ts";
import type { Host } from "../scripts/host/context.ts";
import { writeWithFolders } from "../scripts/host/files.ts";
import { ROOT } from "../scripts/host/installation.ts";
import { runProcess } from "../scripts/host/process.ts";
import { ensureUv } from "../scripts/host/toolchain.ts";
import { type Switch, switchSchema } from "../src/model/schemas/switching.ts";
import { type Benchmark, MIB, outputOf } from "./ratio.ts";

const FILES = 500;
const MISTAKES_PER_FILE = 200;
const PRINT_PEAK = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS*1024))';

/** The whole answer on rich, which mypy checks today. The first try only fills typeclock's cache. */
export const switchCost: Benchmark = async (host, folder) => {
  const project = join(folder, "rich");
  await outputOf(host, [await ensureUv(host), "pip", "install", "--no-deps", "--target", project, "rich==15.0.0"]);
  await writeWithFolders(join(project, "requirements.txt"), "pygments\nmarkdown-it-py\nmypy==1.17.1\n");
  await writeWithFolders(join(project, "mypy.ini"), "[mypy]\nfiles = rich\nstrict = True\n");
  await typeclock(host, project, ["switch", "--json"]);
  const { stdout, seconds } = await typeclock(host, project, ["switch", "--json"]);
  const { current, candidates } = finished(stdout);
  const base = sum([current, ...candidates], ({ coldSeconds }) => coldSeconds);
  return [{ what: "the whole answer, over one cold run of each row", unit: "s", measured: seconds, base, atMost: 6 }];
};

/** Real findings on both sides. Pyright's report is the longest. */
export const manyFindings: Benchmark = async (host, folder) => {
  const code = range(MISTAKES_PER_FILE).map((index) => `def width_${index}() -> int:\n    return "wide"\n`);
  for (const file of range(FILES)) await writeWithFolders(join(folder, "shop", `part_${file}.py`), code.join("\n"));
  const whole = await typeclock(host, folder, ["switch", "--command", "ty check", "--tool", "pyright", "--json"]);
  const { id, candidates } = finished(whole.stdout);
  if (candidates[0]?.kept.length !== FILES * MISTAKES_PER_FILE) throw new Fault("Pyright did not keep every finding.");
  const shown = await typeclock(host, folder, ["show", id]);
  return [
    { what: "comparing them, over its limit", unit: "s", measured: shown.seconds, base: 5, atMost: 1 },
    { what: "its memory, over its limit", unit: "MiB", measured: shown.peakBytes / MIB, base: 500, atMost: 1 },
    {
      what: "the memory of the whole command, over that limit",
      unit: "MiB",
      measured: whole.peakBytes / MIB,
      base: 500,
    },
  ];
};

function finished(stdout: string): Switch {
  const result = switchSchema.parse(JSON.parse(stdout));
  const failed = result.candidates.find(({ failure }) => failure);
  if (failed) throw new Fault(`${failed.id} failed: ${failed.failure?.reason}`);
  return result;
}

/** The peak is typeclock's own, without its checkers. */
async function typeclock(
  host: Host,
  cwd: string,
  args: string[],
): Promise<{ stdout: string; seconds: number; peakBytes: number }> {
  const start = performance.now();
  const argv = [process.execPath, "--import", PRINT_PEAK, join(ROOT, "scripts/cli.ts"), ...args];
  const { exitCode, stdout, stderr } = await runProcess(argv, { ...host, cwd });
  if (exitCode !== 0) throw new Fault(`typeclock ${args.join(" ")} exited with ${exitCode}.\n${stderr}`);
  return { stdout, seconds: (performance.now() - start) / 1000, peakBytes: Number(stderr.trim().split("\n").at(-1)) };
}
