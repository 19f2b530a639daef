import { isUtf8 } from "node:buffer";
import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, join, posix, relative, resolve } from "node:path";
import { formatList } from "../../../src/model/rules/phrases.ts";
import type { PlannedTarget } from "../../../src/model/schemas/plan.ts";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { CHECKERS } from "../../catalog/index.ts";
import {
  fileOfPlace,
  isReadByCheckers,
  SETTINGS_FILES,
  tomlTableAt,
  withoutEnvironment,
} from "../../catalog/settings.ts";
import { UsageError } from "../../errors.ts";
import type { Host } from "../../host/context.ts";
import { runProcess } from "../../host/process.ts";
import { nameOf, rangeOf } from "../environment/declarations/declared.ts";
import type { ProjectEnvironment } from "../environment/environment.ts";
import { isPackage } from "../folder/project-folders.ts";
import { readTree, takeSnapshot, versionOfTree } from "../folder/snapshot.ts";
import { type Tree, within } from "../folder/tree.ts";
import { isInside } from "../imports/finder.ts";
import { foldersOf } from "../layout.ts";
import { type FolderRequest, onDisk } from "../request.ts";
import { NODE_PACKAGE } from "../tools.ts";
import type { OwnCheck } from "./check.ts";

/** restore.py puts the sandbox's copy of the project in its place. */
const PROJECT = "@PROJECT@";
/** The keys of pyrefly's settings that name a program to run. */
const RUNS_PROGRAM = /"[\w-]*(command|build[-_]system|conda[-_]environment|interpreter([-_](path|name))?)":|^\{"text":/;

/** Copies the project as it lies on disk, and finds the releases of checkers that it has. */
export async function planOwn(
  request: FolderRequest,
  check: OwnCheck,
  environment: ProjectEnvironment,
  { cache, env, signal }: Host,
): Promise<{ planned: NonNullable<PlannedTarget["own"]>; releases: Map<string, string>; notes: string[] }> {
  const { top, cwd, places, commands, runsCode } = check;
  const tree = inAnyEnvironment(readTree(check.tree), check.named);
  const outside = check.outside.filter((name) => !foldersOf(name).some((folder) => check.outside.includes(folder)));
  const links = outside.map((name) => [name, { link: onDisk(request, join(top, name)) }] as const);
  const secrets =
    Object.keys(check.secrets).length > 0
      ? [["secrets.json", Buffer.from(JSON.stringify(check.secrets))] as const]
      : [];

  // A package takes its name from its folder, and what lies outside needs folders above the project.
  const depth = Math.max(Number(isPackage(top)), ...outside.map((name) => name.split("../").length - 1));
  const prefix = depth > 0 ? "_/".repeat(depth - 1) + basename(onDisk(request, top)) : ".";
  const roots = environment.roots.filter((root) => isInside(root, top));
  const hooks = new Map([...environment.hooks, ["!roots.pth", roots.map((root) => onDisk(request, root)).join("\n")]]);
  const startup = [...hooks].map(([name, text]): [string, Buffer] => {
    const lines = text.replaceAll(onDisk(request, top), posix.join(PROJECT, prefix)).split("\n");
    const isKept = (line: string): boolean =>
      line.startsWith(PROJECT) || (runsCode && (/^import\s/.test(line) || name.endsWith(".py")));
    return [name, Buffer.from(lines.filter(isKept).join("\n"))];
  });
  const files = within(
    posix.join("workspace", prefix),
    new Map([...tree, ...links, ...repositoryOf(onDisk(request, top))]),
  );
  const editable = [...hooks.values()]
    .flatMap((text) => text.split("\n"))
    .filter((line) => isInside(line, onDisk(request, top)));

  const releases = new Map<string, string>();
  for (const { name } of CHECKERS) {
    const installed = environment.planned.dependencies.find((each) => each.name === name)?.version;
    const pins = environment.pins.filter((line) => nameOf(line) === name).map(rangeOf);
    const version = installed ?? pins.find((range) => /^==[^*,=]+$/.test(range))?.slice(2);
    if (version) releases.set(name, version);
  }
  // Pyright's speed depends on its Node by a third, and without one in the environment it takes the machine's.
  const takesNode =
    runsCode &&
    releases.has("pyright") &&
    check.checkers.some(({ name }) => name === "pyright") &&
    !environment.planned.dependencies.some(({ name }) => name === NODE_PACKAGE);
  const found = takesNode ? await runProcess(["node", "--version"], { env, signal, cwd: "/" }) : undefined;
  const node = /^v(\d+)/.exec(found?.stdout ?? "")?.[1];
  const used = places.filter((place) => check.checkers.some((checker) => checker.settings(null).includes(place)));
  return {
    planned: {
      version: versionOfTree(
        within("workspace", new Map([...[...tree].filter(([name]) => isReadByCheckers(name)), ...secrets])),
      ),
      copy: await takeSnapshot(cache, new Map([...files, ...secrets, ...within("site-packages", new Map(startup))])),
      folder: posix.join(prefix, relative(top, cwd)),
      ...{ paths: check.paths, settings: places, commands, asModule: request.command?.asModule },
      node,
      calls: check.calls.length > 0 ? check.calls : undefined,
      given: request.command?.checker.name,
      isInstalled: environment.planned.environment?.source === "uv",
      roots: editable.map((root) => relative(onDisk(request, cwd), root) || "."),
    },
    releases,
    notes: [
      ...(used.length > 0 && !check.named ? [`The project's own checker config is used: ${used.join(", ")}.`] : []),
      ...(node ? [`Pyright gets Node ${node}, like the one on your PATH, if the index has it.`] : []),
    ],
  };
}

/** The same files, with settings that name no environment. `named` is one more file of settings. */
function inAnyEnvironment(files: Tree, named: string | undefined): Tree {
  const tree = new Map(files);
  const settings = new Set(
    [...tree.keys()].filter((name) => SETTINGS_FILES.includes(basename(name)) || name === named),
  );
  // A Set's iterator also visits what is added meanwhile.
  for (const name of settings) {
    const content = tree.get(name);
    const text = Buffer.isBuffer(content) && isUtf8(content) ? decodeText(content) : "";
    const rest = withoutEnvironment(name, text);
    if (rest !== text) tree.set(name, Buffer.from(rest));
    for (const [, base = ""] of text.matchAll(/\bextends"?\s*[=:]\s*"(.+?)"/g))
      settings.add(posix.join(name, "..", base));
  }
  return tree;
}

/** The image lets Python import nothing of the project, whatever is missed here. This says why before anything runs. */
export function refuseCode({ plugins, checkers, tree }: OwnCheck): void {
  const places = checkers.flatMap((checker) => checker.settings(null)).filter((place) => place.includes("pyrefly"));
  const [program] = [...tree].flatMap(([name, content]) =>
    places.flatMap((place) => {
      if (basename(name) !== fileOfPlace(place) || content === null) return [];
      const table =
        typeof content === "string"
          ? tomlTableAt(place, withoutEnvironment(name, decodeText(readFileSync(content))))
          : { text: "a link" };
      return RUNS_PROGRAM.test(JSON.stringify(table ?? {})) ? name : [];
    }),
  );
  if (plugins.length === 0 && program === undefined) return;
  const need =
    program === undefined
      ? `mypy's settings need the plugin${plugins.length > 1 ? "s" : ""} ${formatList(plugins)}`
      : `${program} may name a program for pyrefly to run`;
  throw new UsageError(
    `${need}, and typeclock runs no code of the project unless you ask. If you trust this code, add --config own, or give your check as --command.`,
  );
}

/** Enough of a repository for checkers to honour its ignore files, and for a plugin to ask git which commit it is. */
function repositoryOf(top: string): Tree {
  const git = join(top, ".git");
  if (!existsSync(git)) return new Map();
  if (statSync(git).isFile()) {
    const place = resolve(top, readFileSync(git, "utf8").replace(/^gitdir: |\n$/g, ""));
    return new Map([[".git", Buffer.from(`gitdir: ${place}\n`)]]);
  }
  const present = ["HEAD", "info/exclude", "objects", "refs", "packed-refs", "shallow"].filter((name) =>
    existsSync(join(git, name)),
  );
  const entryOf = (name: string): Buffer | { link: string } =>
    /HEAD|exclude/.test(name) ? readFileSync(join(git, name)) : { link: join(git, name) };
  return new Map([[".git", null], ...present.map((name) => [`.git/${name}`, entryOf(name)] as const)]);
}
