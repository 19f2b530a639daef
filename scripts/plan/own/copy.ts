import { isUtf8 } from "node:buffer";
import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, join, posix, relative, resolve } from "node:path";
import type { OwnSetup } from "../../../src/model/schemas/plan.ts";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { CHECKERS } from "../../catalog/index.ts";
import { isReadByCheckers, SETTINGS_FILES, withoutEnvironment } from "../../catalog/settings.ts";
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

/** Copies the project as it lies on disk, and finds the releases of checkers that it has. */
export async function planOwn(
  request: FolderRequest,
  check: OwnCheck,
  environment: ProjectEnvironment,
  { cache, env, signal }: Host,
): Promise<{ planned: OwnSetup; releases: Map<string, string>; notes: string[] }> {
  const { top, cwd, checkers } = check;
  const { dependencies, environment: packages } = environment.planned;
  const origin = onDisk(request, top);
  const tree = inAnyEnvironment(readTree(check.tree), check.named);
  const outside = check.outside.filter((name) => !foldersOf(name).some((folder) => check.outside.includes(folder)));
  const links = outside.map((name) => [name, { link: join(origin, name) }] as const);
  const secrets = new Map<string, Buffer>();
  if (Object.keys(check.secrets).length > 0) secrets.set("secrets.json", Buffer.from(JSON.stringify(check.secrets)));

  // A package takes its name from its folder, and what lies outside needs folders above the project.
  const depth = Math.max(Number(isPackage(top)), ...outside.map((name) => name.split("../").length - 1));
  const prefix = depth > 0 ? "_/".repeat(depth - 1) + basename(origin) : ".";
  const roots = environment.roots.filter((root) => isInside(root, top));
  const hooks = new Map([...environment.hooks, ["!roots.pth", roots.map((root) => onDisk(request, root)).join("\n")]]);
  const startup = [...hooks].map(([name, text]): [string, Buffer] => {
    const lines = text.replaceAll(origin, posix.join(PROJECT, prefix)).split("\n");
    const isKept = (line: string): boolean =>
      line.startsWith(PROJECT) || (!request.runsNoCode && (/^import\s/.test(line) || name.endsWith(".py")));
    return [`site-packages/${name}`, Buffer.from(lines.filter(isKept).join("\n"))];
  });
  const files = within(posix.join("workspace", prefix), new Map([...tree, ...links, ...repositoryOf(origin)]));
  const editable = [...hooks.values()].flatMap((text) => text.split("\n")).filter((line) => isInside(line, origin));

  const releases = new Map<string, string>();
  for (const { name } of CHECKERS) {
    const installed = dependencies.find((each) => each.name === name)?.version;
    const pins = environment.pins.filter((line) => nameOf(line) === name).map(rangeOf);
    const version = installed ?? pins.find((range) => /^==[^*,=]+$/.test(range))?.slice(2);
    if (version) releases.set(name, version);
  }
  // Pyright's speed depends on its Node by a third, and without one in the environment it takes the machine's.
  const hasPyright = releases.has("pyright") && checkers.some(({ name }) => name === "pyright");
  const takesNode = hasPyright && !request.runsNoCode && !dependencies.some(({ name }) => name === NODE_PACKAGE);
  const found = takesNode ? await runProcess(["node", "--version"], { env, signal, cwd: "/" }) : undefined;
  const node = /^v(\d+)/.exec(found?.stdout ?? "")?.[1];
  const used = check.planned.settings.filter((place) => checkers.some((each) => each.settings(null).includes(place)));
  const read = [...tree].filter(([name]) => isReadByCheckers(name));
  return {
    planned: {
      ...check.planned,
      node,
      asModule: request.command?.asModule,
      given: request.command?.checker.name,
      version: versionOfTree(within("workspace", new Map([...read, ...secrets]))),
      copy: await takeSnapshot(cache, new Map([...files, ...secrets, ...startup])),
      folder: posix.join(prefix, relative(top, cwd)),
      isInstalled: packages.source === "uv",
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
  const isSettings = (name: string): boolean => SETTINGS_FILES.includes(basename(name)) || name === named;
  const settings = new Set([...tree.keys()].filter(isSettings));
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

/** Enough of a repository for checkers to honour its ignore files, and for a plugin to ask git which commit it is. */
function repositoryOf(top: string): Tree {
  const git = join(top, ".git");
  if (!existsSync(git)) return new Map();
  if (statSync(git).isFile()) {
    const place = resolve(top, readFileSync(git, "utf8").replace(/^gitdir: |\n$/g, ""));
    return new Map([[".git", Buffer.from(`gitdir: ${place}\n`)]]);
  }
  const tree = new Map<string, Buffer | { link: string } | null>([[".git", null]]);
  for (const name of ["HEAD", "info/exclude", "objects", "refs", "packed-refs", "shallow"]) {
    const path = join(git, name);
    if (existsSync(path)) tree.set(`.git/${name}`, /HEAD|exclude/.test(name) ? readFileSync(path) : { link: path });
  }
  return tree;
}
