import { realpath } from "node:fs/promises";
import { basename, dirname, join, relative } from "node:path";
import type { LeftOut } from "../../../src/model/schemas/plan.ts";
import { type Host, homeFolder } from "../../host/context.ts";
import { normalizeName } from "../../packages/lock.ts";
import { resolveEnvironment } from "../environment/environment.ts";
import type { TargetCode } from "../environment/projects.ts";
import { isInside } from "../imports/finder.ts";
import { topLevelOf } from "../imports/read.ts";
import { readOwnCheck } from "../own/check.ts";
import { planOwn } from "../own/copy.ts";
import { findSettings } from "../own/given.ts";
import type { PlanContext, ResolvedTarget } from "../package-target.ts";
import type { FolderRequest } from "../request.ts";
import { narrows } from "../selection.ts";
import { type ChosenFiles, chooseFiles, holding } from "./choose-files.ts";
import { foreignImports } from "./follow-imports.ts";
import { readTree, takeSnapshot } from "./snapshot.ts";
import { workspaceOf } from "./workspace.ts";

const MAX_NAME_LENGTH = 60;

/** Chooses the code and dependencies of a folder or a file, and says in the target's notes what it chose. */
export async function resolveFolder(given: FolderRequest, context: PlanContext): Promise<ResolvedTarget> {
  const { host, own: ownRequest } = context;
  // An editable install names the project by its real path.
  const request = { ...given, folder: await realpath(given.folder) };
  const { folder, file, allFiles } = request;
  const isOnlyOwn = ownRequest?.only === true;
  const userChose = file !== undefined || allFiles === true || narrows(request);
  const chosen = isOnlyOwn && !userChose ? undefined : await chooseFiles(request, host);
  const workspace = chosen && !isOnlyOwn ? workspaceOf(chosen, file !== undefined) : undefined;
  const check = ownRequest && (await readOwnCheck(request, userChose ? chosen : undefined, ownRequest, host));

  const foreign = chosen && workspace ? foreignImports(chosen.graph, chosen.checked) : (check?.foreign ?? new Map());
  const copied = [...(workspace?.names.values() ?? [])];
  const imports = [...foreign.values(), ...(check?.foreign.values() ?? [])].flat();
  const home = chosen?.folder ?? check?.home ?? folder;
  const code: TargetCode = {
    request,
    folder: home,
    files: [...foreign.keys()],
    python: check?.python,
    inner: [...new Set([...holding(chosen?.projects ?? [], foreign.keys()), ...(check?.projects ?? [])])],
    imported: [...new Set(imports.filter(({ unconditional }) => unconditional).map(topLevelOf))].map(normalizeName),
    isCopied: (path) =>
      workspace ? copied.some((each) => isInside(each, path)) : isInside(path, check?.top ?? folder),
    runsCode: check !== undefined && !request.runsNoCode,
  };
  const environment = await resolveEnvironment(code, context);
  const own = check && (await planOwn(request, check, environment, host));
  const notes = [
    ...(workspace?.notes ?? []),
    ...(chosen?.notes ?? []),
    ...environment.notes,
    ...(own?.notes ?? [await leftOutSettings(folder, host)]),
  ];

  const project = home === folder && environment.project;
  const label = chosen && file ? labelOfFile(chosen, host) : project || nameOfFolder(given.folder, host) || "project";
  // The end of a path says most about a file.
  const name = slugOf(file === undefined ? label : label.slice(-MAX_NAME_LENGTH));
  const version = workspace ? await takeSnapshot(host.cache, readTree(workspace.names)) : (own?.planned.version ?? "0");
  const identity = { name, label, kind: "folder", file, allFiles, version, pinned: false, url: null } as const;
  const layout = workspace?.layout ?? { paths: own?.planned.paths ?? ["."], namespaces: false };
  let leftOut: LeftOut | undefined;
  for (const kind of chosen?.leftOut.values() ?? []) leftOut = { ...leftOut, [kind]: (leftOut?.[kind] ?? 0) + 1 };
  return {
    target: { ...identity, ...environment.planned, ...layout, leftOut, own: own?.planned, notes, wheel: [] },
    interpreter: environment.interpreter,
    foreign: [...foreign.values()],
    isAsGiven: isOnlyOwn && environment.planned.environment.source !== "uv",
    allowUnresolved: request.allowUnresolved,
    releases: own?.releases,
  };
}

async function leftOutSettings(folder: string, host: Host): Promise<string> {
  const places = [...(await findSettings(folder, host)).settings.keys()].join(", ");
  return places ? `Its own checker config is left out: ${places}.` : "Any checker config of its own is left out.";
}

/** Empty for the home folder, whose name is the user's, which no stored file may hold. */
function nameOfFolder(folder: string, { env }: Host): string {
  return folder === homeFolder(env) ? "" : basename(folder);
}

/** Such as `rich/console.py`. A file at the top gets its folder's name, which tells one `main.py` from another. */
function labelOfFile({ start, checked: [path = ""] }: ChosenFiles, host: Host): string {
  const name = relative(start, path);
  return name.includes("/") ? name : join(nameOfFolder(dirname(path), host), name);
}

function slugOf(label: string): string {
  const plain = label.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().slice(0, MAX_NAME_LENGTH);
  return plain.match(/[a-z0-9]+/g)?.join("-") ?? "project";
}
