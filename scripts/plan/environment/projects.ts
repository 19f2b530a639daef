// Whose dependencies a target needs: its project's, and those of the projects and scripts inside it.

import { readFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { UsageError } from "../../errors.ts";
import type { Host } from "../../host/context.ts";
import { isInside } from "../imports/finder.ts";
import { type FolderRequest, onDisk } from "../request.ts";
import { nameOf } from "./declarations/declared.ts";
import { readInline } from "./declarations/pyproject.ts";
import { type Project, type Projects, packageNameOf, readProject, reasonOf } from "./project.ts";

export async function readProjects(
  code: { folder: string; projects: readonly string[]; files: readonly string[] },
  request: FolderRequest,
  host: Host,
): Promise<Projects & { own: Project }> {
  const all = new Map<string, Promise<Project>>();
  const read = (folder: string): Promise<Project> => {
    const outside = request.checkout && !isInside(folder, request.checkout.top);
    const project = all.get(folder) ?? readProject(outside ? onDisk(request, folder) : folder, host);
    all.set(folder, project);
    return project;
  };
  const own = await read(code.folder);
  const [members, inner] = [await Promise.all(own.workspace.map(read)), await Promise.all(code.projects.map(read))];
  const known = [...new Set([own, ...members, ...inner])];
  const found = { own, known, read };
  if (request.requirements !== undefined)
    return { ...found, projects: [await readProject(code.folder, host, request.requirements)] };
  const { lists, package: name } = request.command?.runner ?? {};
  const member =
    name === undefined ? own : members.find((each) => name === "*" || packageNameOf(each) === nameOf(name));
  if (!member) throw new UsageError(`--command names the package ${name}, which is no member of this uv workspace.`);
  if (lists) return { ...found, projects: name === "*" ? members : [member] };
  const scripts = code.files.flatMap((path) => scriptOf(path, own));
  // A script that is the whole target and lists its own needs is run with those, not with its project's.
  const alone = scripts.filter(({ folder, file = "" }) => join(folder, file) === code.files[0] && request.file);
  return { ...found, projects: alone.length > 0 ? alone : [own, ...inner, ...scripts] };
}

function scriptOf(path: string, { folder, unread }: Project): Project[] {
  try {
    const block = readInline(decodeText(readFileSync(path)), relative(folder, path));
    if (!block) return [];
    const place = { folder: dirname(path), file: basename(path) };
    return [{ ...block, ...place, optional: [], workspace: [], unread: [], isScript: true }];
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    unread.push(reasonOf(error, folder));
    return [];
  }
}
