import { posix } from "node:path";
import { parseEnv } from "node:util";
import { z } from "zod";
import { type Snapshot, snapshotSchema } from "../../src/model/schemas/machine.ts";
import { uncountedSchema } from "../../src/model/schemas/manifest.ts";
import { type Command, type PlannedTarget, SECRET } from "../../src/model/schemas/plan.ts";
import { DiskFull, Fault, Transient } from "../errors.ts";
import { harnessArgv } from "../runners/recipe.ts";
import type { Sandbox } from "../runners/runner.ts";
import { lastLine } from "./judge.ts";
import {
  backgroundSchema,
  END_BYTES,
  logOf,
  MAX_OUTPUT_BYTES,
  type RunRecord,
  runRecordSchema,
  scrubber,
} from "./run-record.ts";

const runsSchema = z.object({ runs: z.tuple([runRecordSchema], runRecordSchema), background: backgroundSchema });
export type Runs = z.infer<typeof runsSchema>;

const evictedSchema = z.record(z.string(), z.object({ bytes: z.int(), residentBytes: z.int() }));
export type Evicted = z.infer<typeof evictedSchema>;

const plantedSchema = z.object({
  /** How many files hold planted errors, and how many of those are stubs. */
  files: z.int(),
  stubs: z.int(),
  /** The folder of the workspace into which the extra files went. */
  folder: z.string(),
  /** A hash of the names of all the files that are checked. */
  selection: z.string(),
  uncounted: z.array(uncountedSchema),
});
export type Planted = z.infer<typeof plantedSchema>;

export type Invocation = Pick<Command, "argv" | "env">;

export interface HyperfineOptions {
  limitSeconds: number;
  warmups?: number;
  runs?: number;
  evictFirst?: boolean;
}

/** What an operation may take beyond the checker's own time. */
export const OVERHEAD_SECONDS = 120;

/** All the variables that a checker sees, whatever the user's own are. */
export function environmentOf({ root, image }: Pick<Sandbox, "root" | "image">): Record<string, string> {
  return {
    PATH: `${image}/env/bin:/usr/bin:/bin`,
    VIRTUAL_ENV: `${image}/env`,
    HOME: `${root}/home`,
    TMPDIR: `${root}/tmp`,
    LANG: "C.UTF-8",
  };
}

/** Calls the Python files of scripts/harness inside a sandbox. */
export class Harness {
  readonly #sandbox: Sandbox;
  /** The most that a checker's processes may hold together; null where only the platform sets a limit. */
  readonly memoryBytes: number | null;
  /** Takes the machine's paths out of a checker's output. */
  scrub: (text: string) => string;
  /** The folder that holds the checker's `env`. */
  #holder: string;
  /** The values that a command has as `SECRET`. */
  #secrets: Record<string, string>;
  /** Hears of each run that `once` makes. */
  onRun?: (run: RunRecord) => void;

  constructor(sandbox: Sandbox, memoryBytes = sandbox.memoryBytes, secrets: Record<string, string> = {}) {
    this.memoryBytes = memoryBytes ?? null;
    this.#sandbox = sandbox;
    this.scrub = scrubber(sandbox, { variables: [secrets] });
    this.#holder = sandbox.image;
    this.#secrets = secrets;
  }

  /** Writes files into the workspace, makes sure that no tool cache is there, and describes the machine. */
  async prepare(files: Record<string, string>, caches: readonly string[]): Promise<Omit<Snapshot, "image">> {
    const schema = z.object({ leftovers: z.array(z.string()), machine: snapshotSchema.omit({ image: true }) });
    const request = { root: this.#sandbox.root, files, caches };
    const { leftovers, machine } = await this.call("sandbox.prepare", schema, request);
    if (leftovers.length > 0) throw new Transient(`A new sandbox already held ${leftovers.join(", ")}.`);
    return machine;
  }

  /** Lays the workspace out as the project is, for the config `own`. */
  async restoreProject({ own }: Pick<PlannedTarget, "own">): Promise<void> {
    const { root, image } = this.#sandbox;
    const { folder = ".", asModule = false } = own ?? {};
    const request = { root, image, folder, as_module: asModule };
    const schema = z.object({ files: z.array(z.string()), secrets: z.record(z.string(), z.string()) });
    const { files, secrets } = await this.call("sandbox.restore", schema, request, OVERHEAD_SECONDS);
    const variables = [secrets, this.#secrets, ...files.map((text) => parseEnv(text))];
    this.scrub = scrubber(this.#sandbox, { workspace: posix.join("project", folder), variables });
    this.#secrets = { ...secrets, ...this.#secrets };
    this.#holder = root;
  }

  /** Writes files into the project's copy. Null puts back what the project has. */
  async write(files: Readonly<Record<string, string | null>>): Promise<void> {
    const { root, image } = this.#sandbox;
    if (Object.keys(files).length > 0) await this.call("sandbox.write", z.null(), { root, image, files });
  }

  /** Makes sure that nothing above the sandbox can stand in for a module that the target imports. */
  async checkStrayModules(): Promise<void> {
    const { root, image } = this.#sandbox;
    const schema = z.object({ strays: z.array(z.string()) });
    const { strays } = await this.call("sandbox.stray_modules", schema, { root, image });
    if (strays.length === 0) return;
    throw new Fault(
      `A checker that searches upward would import ${strays.join(", ")}. Move that away, or set TYPECLOCK_SANDBOXES to another folder.`,
    );
  }

  /** Plants errors in the files at or under `paths`, and writes the `extra` ones beside them. */
  plant(extra: Record<string, string>, paths?: readonly string[], notebooks: boolean = false): Promise<Planted> {
    const request = { root: this.#sandbox.root, extra, paths, notebooks };
    return this.call("probe.plant", plantedSchema, request, 10 * OVERHEAD_SECONDS);
  }

  /** Runs a command once. `found` has the distinct matches of each Python pattern in `find`, from all of the output. */
  async once(
    invocation: Invocation,
    { limitSeconds, endBytes = END_BYTES, find = [] }: { limitSeconds: number; endBytes?: number; find?: string[] },
  ): Promise<Runs & { found: string[][] }> {
    const request = { command: this.commandOf(invocation, limitSeconds), end_bytes: endBytes, find };
    const schema = runsSchema.extend({ found: z.array(z.array(z.string())) });
    const reply = await this.call("timing.once", schema, request, limitSeconds);
    this.onRun?.(reply.runs[0]);
    return reply;
  }

  /** What a short command prints, such as `cat`. Null unless it exits with 0. */
  async outputOf(argv: string[], env: Invocation["env"] = {}): Promise<string | null> {
    const options = { limitSeconds: OVERHEAD_SECONDS, endBytes: MAX_OUTPUT_BYTES / 2 };
    const [{ exitCode, output }] = (await this.once({ argv, env }, options)).runs;
    return exitCode === 0 ? logOf(output) : null;
  }

  /** Times a command. If a run is killed, its record is the only one. */
  hyperfine(
    invocation: Invocation,
    { limitSeconds, warmups = 0, runs = 1, evictFirst = false }: HyperfineOptions,
  ): Promise<Runs & { eviction: Evicted | null }> {
    const [command, { image }] = [this.commandOf(invocation, limitSeconds), this.#sandbox];
    const request = { command, image, warmups, runs, evict_first: evictFirst };
    const schema = runsSchema.extend({ eviction: evictedSchema.nullable() });
    return this.call("timing.hyperfine", schema, request, limitSeconds * (warmups + runs));
  }

  /** The arguments of a `Run` in process/run.py. */
  commandOf({ argv, env }: Invocation, limit: number): object {
    const { root } = this.#sandbox;
    const secrets = Object.entries(this.#secrets).filter(([name]) => env[name] === SECRET);
    const all = { ...env, ...Object.fromEntries(secrets), ...environmentOf({ root, image: this.#holder }) };
    return { root, argv, env: all, limit, max_memory: this.memoryBytes };
  }

  /** Any operation, by the name of its module. `seconds` is the most that its checkers may take. */
  async call<T>(operation: string, schema: z.ZodType<T>, request: object, seconds: number = 0): Promise<T> {
    const { python, image } = this.#sandbox;
    const { exitCode, stdout, stderr } = await this.#sandbox.exec(harnessArgv(python, image, operation), {
      stdin: JSON.stringify(request),
      timeoutSeconds: Math.ceil(seconds) + OVERHEAD_SECONDS,
    });
    const step = `The harness's ${operation} step`;
    if (exitCode !== 0 && DiskFull.isIn(stderr)) throw new DiskFull("TYPECLOCK_SANDBOXES");
    if (exitCode !== 0) throw new Transient(`${step} exited with ${exitCode}. ${lastLine(stderr)}`);
    try {
      return schema.parse(JSON.parse(stdout));
    } catch {
      throw new Transient(`${step} gave a damaged reply.`);
    }
  }
}
