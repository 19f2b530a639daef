import { z } from "zod";
import { PROTOCOL_NAMES } from "./axes.ts";
import { field } from "./fields.ts";
import { machineClassSchema } from "./machine.ts";

/** An entry has no hashes only if its index gave none, as a plain folder of wheels does. */
export const lockSchema = z.array(
  z.object({ name: field.packageName, version: field.version, hashes: z.array(field.sha256) }),
);
export type Lock = z.infer<typeof lockSchema>;

/** How many of a folder's files are not checked, by kind. `others` are left out by the project's own settings. */
const leftOutSchema = z.partialRecord(z.enum(["tests", "examples", "notebooks", "others"]), field.count);
export type LeftOut = z.infer<typeof leftOutSchema>;
export type LeftOutKind = keyof LeftOut;

/** Stands in place of what may be a password, in a log or as the value of a variable. */
export const SECRET = "<secret>";

export const commandSchema = z.object({
  argv: z.array(z.string()).min(1),
  /** What the checker needs beyond the variables that every sandbox has. */
  env: z.record(z.string(), z.string()),
  /** Config files written into the workspace, by name. */
  files: z.record(z.string(), z.string()),
  /** Only with the config `own`: where this checker finds the project's settings, or null if it finds none. */
  settings: z.string().nullable().optional(),
  /** Only where it does not check the target's usual files. */
  checks: z
    .looseObject({
      /** What it leaves out, if that is not what the target says. */
      leftOut: leftOutSchema.optional(),
      unreadNotebooks: field.count.optional(),
    })
    .optional(),
});
export type Command = z.infer<typeof commandSchema>;

export const toolSchema = z.object({
  id: field.toolId,
  name: field.packageName,
  label: z.string(),
  /** Null when no release could be resolved. */
  version: field.version.nullable(),
  pinned: z.boolean(),
  strictDocs: field.webAddress,
  /** Whether a run leaves a cache that makes the next one faster. */
  keepsCache: z.boolean().optional(),
  /** Sentences for the reader, such as why it has no cells in some config. */
  notes: z.array(z.string()).optional(),
});
export type Tool = z.infer<typeof toolSchema>;

/** The imports that neither the workspace, the environment nor the standard library provides. */
const unresolvedSchema = z.object({
  /** The checked files in which such an import is unconditional. */
  files: field.count,
  /** Top-level names, conditional ones too, the commonest first. */
  modules: z.array(z.string()),
  /** How many of them, the last, are only imported conditionally, if others are not. */
  conditional: field.count.optional(),
  /** The last three are there only if too many of a folder's or a file's checked files are affected. */
  blind: z.boolean().optional(),
  /** How many files are checked. */
  of: field.count.optional(),
  /** Whether the user wants rankings and verdicts all the same. */
  allowed: z.boolean().optional(),
});
export type Unresolved = z.infer<typeof unresolvedSchema>;

/** What the config `own` needs. Files of earlier releases say more here, which is kept as it is. */
const ownSchema = z.looseObject({
  /** `0+` and the start of a hash of the project's code and settings, and the same for the whole copy, data included. */
  version: field.version,
  copy: field.version.optional(),
  /** The folder of that copy in which the checkers run. The paths below start there. */
  folder: z.string().optional(),
  /** Where the checked files lie, and the folders that are on Python's path. */
  paths: z.array(z.string()).min(1),
  roots: z.array(z.string()).optional(),
  /** The places that hold settings, such as `[tool.mypy] in pyproject.toml`. */
  settings: z.array(z.string()),
  /** If no command was given: the files and lines in which the project's CI seems to call a checker. */
  calls: z.array(z.string()).optional(),
  /** By the checker's name. */
  commands: z.record(z.string(), commandSchema).optional(),
  /** Whether the team starts its checker with `python -m`, which lets a plugin import from the working folder. */
  asModule: z.boolean().optional(),
  /** The name of the checker whose command the team gave, and whether uv installed the environment. */
  given: field.packageName.optional(),
  isInstalled: z.boolean().optional(),
  /** The major version of Node, where the project's Pyright would take the one on the PATH. */
  node: z.string().regex(/^\d+$/).optional(),
});
export type OwnSetup = z.infer<typeof ownSchema>;

const environmentSchema = z.object({
  /** Of the copy of its packages, and the names of those. */
  version: field.version,
  packages: z.array(field.packageName),
  source: z.enum(["--env", ".venv", "uv"]).optional(),
  /** A hash of the declared dependencies that did not decide what it holds. A change to those cannot be measured. */
  unfollowed: field.version.optional(),
  /** Whether a checker may import from it and from the project, as for a plugin. */
  runsCode: z.boolean().optional(),
});

export const targetSchema = z.object({
  name: field.packageName,
  label: z.string(),
  kind: z.enum(["built-in", "package", "folder"]),
  /** A release or, for a folder, `0+` and the start of its content's hash. */
  version: field.version,
  pinned: z.boolean(),
  /** The release's tag, where known. */
  url: field.webAddress.nullable(),
  /** The exact CPython version. */
  python: field.version,
  /** What the checkers are pointed at, relative to the workspace. */
  paths: z.array(z.string()).min(1),
  /** The files and folders of the workspace that can be imported but are not checked. */
  importable: z.array(z.string()).optional(),
  /** The file's name, if a target of the kind `folder` is one file. */
  file: z.string().optional(),
  /** The patterns that chose a part of a package. */
  selection: z.object({ include: z.array(z.string()), exclude: z.array(z.string()) }).optional(),
  allFiles: z.boolean().optional(),
  /** What `--all-files` would add. */
  leftOut: leftOutSchema.optional(),
  own: ownSchema.optional(),
  /** Sentences for the reader: what was left out or changed, and why. */
  notes: z.array(z.string()),
  unresolved: unresolvedSchema.optional(),
});

export const plannedTargetSchema = targetSchema.extend({
  /** The target's own wheel; empty for a folder. */
  wheel: lockSchema.max(1),
  dependencies: lockSchema,
  /** Only for a folder. */
  environment: environmentSchema.optional(),
  /** Whether module names must come from paths, as `__init__.py` files do not give them. */
  namespaces: z.boolean(),
  /** The folders below the top in which imports start too. */
  roots: z.array(z.string()).optional(),
  /** Those of them that mypy is told of, as they give no two modules one name. */
  bases: z.array(z.string()).optional(),
  /** How many notebooks are checked, and the paths for a checker that reads none. */
  notebooks: z.object({ files: field.count, otherPaths: z.array(z.string()) }).optional(),
  /** Some module lies in a package. The built-in targets do not say so, as the methodology fixes their commands. */
  hasPackages: z.literal(true).optional(),
});
export type PlannedTarget = z.infer<typeof plannedTargetSchema>;

/** One tool on one target: what an image holds and what is run in it. */
export const pairSchema = z.object({
  tool: field.toolId,
  target: field.packageName,
  /** The tool and its own dependencies. Empty when `unresolved` gives the resolver's reason. */
  lock: lockSchema,
  unresolved: z.string().nullable(),
  /** Without the configs that the release has no command for. */
  commands: z.partialRecord(field.config, commandSchema),
});
export type Pair = z.infer<typeof pairSchema>;

export const protocolSchema = z.object({
  name: z.enum(PROTOCOL_NAMES),
  cold: z.object({ sandboxes: z.int().min(1).max(100) }),
  warm: z.object({
    sandboxes: z.int().min(1).max(100),
    warmups: field.count.max(100),
    runs: z.int().min(1).max(100),
  }),
  timeoutSeconds: z.number().positive(),
  /** Only if it was asked for. The local default follows the memory that is free. */
  maxMemoryBytes: z.int().positive().optional(),
});
export type Protocol = z.infer<typeof protocolSchema>;

export const storeSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("folder") }),
  z.object({ kind: z.literal("r2"), publicUrl: field.webAddress }),
]);
export type StoreLocation = z.infer<typeof storeSchema>;

export const planSchema = z.object({
  formatVersion: field.formatVersion,
  id: field.cycleId,
  startedAt: field.instant,
  asOf: z.iso.date().nullable(),
  methodologyVersion: z.int().positive(),
  machineClass: machineClassSchema,
  store: storeSchema,
  protocol: protocolSchema,
  hyperfine: field.version,
  /** Orders the sandboxes of each target. */
  seed: field.count,
  /** The axes along which the cycle is less than the whole matrix. */
  filters: z.array(z.enum(["tool", "target", "config", "scenario"])),
  configs: z.array(field.config).min(1),
  scenarios: z.array(field.scenario).min(1),
  tools: z.array(toolSchema).min(1),
  /** Checkers that were not eligible. */
  omitted: z.array(z.object({ name: field.packageName, reason: z.string() })),
  targets: z.array(plannedTargetSchema).min(1),
  pairs: z.array(pairSchema).min(1),
});
export type Plan = z.infer<typeof planSchema>;

/** The dependencies that are installed from the index. */
export function fetchedFor({ dependencies, environment }: PlannedTarget): Lock {
  return dependencies.filter(({ name }) => !environment?.packages.includes(name));
}

export function selectionOptions(selection?: { include: readonly string[]; exclude: readonly string[] }): string[] {
  return (["include", "exclude"] as const).flatMap((name) =>
    [...new Set(selection?.[name])].sort().flatMap((glob) => [`--${name}`, glob]),
  );
}

export function versionsOf(lock: Lock): Record<string, string> {
  return Object.fromEntries(lock.map(({ name, version }) => [name, version]));
}
