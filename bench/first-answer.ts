import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp } from "node:fs/promises";
import { dirname, join } from "node:path";
import { Fault } from "../scripts/errors.ts";
import type { Host } from "../scripts/host/context.ts";
import { ROOT } from "../scripts/host/installation.ts";
import { ensureUv } from "../scripts/host/toolchain.ts";
import { median } from "../src/model/rules/statistics.ts";
import { type Benchmark, bareHyperfine, outputOf, type Ratio } from "./ratio.ts";

const TRIES = 3;
const HELP_RUNS = 20;
/** A time in the progress of `fastest` or of `run`. */
const A_TIME = /(files? in|:) [\d.,]+ m?s\.?$/m;

/** What a new user waits for, with typeclock installed as a Python tool. */
export const firstAnswer: Benchmark = async (host, folder) => {
  const uv = await ensureUv(host);
  const tools = { UV_TOOL_DIR: join(folder, "tools"), UV_TOOL_BIN_DIR: folder };
  await outputOf({ ...host, env: { ...host.env, ...tools } }, [uv, "tool", "install", "--reinstall", ROOT]);
  const typeclock = join(folder, "typeclock");
  const user = { ...host, env: { ...host.env, PATH: `${dirname(uv)}:${host.env.PATH}` } };

  const help = (await bareHyperfine(host, `${typeclock} --help`, HELP_RUNS)).map(({ seconds }) => seconds);
  const tries: Wait[] = [];
  while (tries.length < TRIES) tries.push(await fromEmptyCache(user, folder, [typeclock, "requests"]));
  const [first, whole] = [median(tries.map((each) => each.first)), median(tries.map((each) => each.whole))];
  const cycle = ["run", "--target", "requests", "--config", "defaults", "--scenario", "cold"];
  const run = await fromEmptyCache(user, folder, [typeclock, ...cycle]);
  const within = (what: string, measured: number, base: number): Ratio => ({
    what,
    unit: "s",
    measured,
    base,
    atMost: 1,
  });
  return [
    within("--help, over its limit", median(help), 0.5),
    within("the first time, over its limit", first, 20),
    within("the whole answer, over its limit", whole, 33),
    { what: "the first time, over that of a cold run", unit: "s", measured: first, base: run.first },
    { what: "the whole answer, over that of a cold run", unit: "s", measured: whole, base: run.whole },
  ];
};

/** The seconds until a command shows its first time, and until it ends. */
interface Wait {
  first: number;
  whole: number;
}

/** Neither typeclock's cache nor uv's holds anything. */
async function fromEmptyCache({ env, signal }: Host, folder: string, [program = "", ...args]: string[]): Promise<Wait> {
  const cwd = await mkdtemp(join(folder, "user-"));
  const caches = { TYPECLOCK_CACHE: join(cwd, "cache"), UV_CACHE_DIR: join(cwd, "uv") };
  const start = performance.now();
  const elapsed = (): number => (performance.now() - start) / 1000;
  const child = spawn(program, args, { cwd, env: { ...env, ...caches }, signal, stdio: ["ignore", "ignore", "pipe"] });
  let first: number | undefined;
  let progress = "";
  child.stderr.on("data", (chunk: Buffer) => {
    progress += chunk.toString();
    if (A_TIME.test(progress)) first ??= elapsed();
  });
  const [code] = await once(child, "close");
  if (code !== 0 || first === undefined) throw new Fault(`typeclock ${args.join(" ")} gave no time.\n${progress}`);
  return { first, whole: elapsed() };
}
