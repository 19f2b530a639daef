import { join, relative } from "node:path";
import { ascending, groups } from "d3-array";
import type { CostlyPlace } from "../../src/model/schemas/why.ts";
import type { Host } from "../host/context.ts";
import type { VersusRequest } from "../paired/request.ts";
import { chooseFiles } from "../plan/folder/choose-files.ts";
import { workspaceOf } from "../plan/folder/workspace.ts";
import { isFolder } from "../plan/request.ts";
import type { Piece, SourceFile } from "./pieces.ts";
import type { Suspect } from "./search-state.ts";

const SOURCE_LINES = 8;
const LINE_LENGTH = 160;

/** Gives the path that the user knows a file of the workspace by. */
export type PathOf = (name: string) => string;

/** A workspace may start below the project's folder, as at `src`. This names its files from that folder again. */
export async function projectPaths({ targets: [target], config }: VersusRequest, host: Host): Promise<PathOf> {
  if (!target || !isFolder(target) || config === "own") return (name) => name;
  const chosen = await chooseFiles(target, host);
  const { names } = workspaceOf(chosen, target.file !== undefined);
  return (name) => relative(chosen.folder, names.get(name) ?? join(chosen.folder, name));
}

/** Each set is costly by itself. */
export function setsOf({ pieces, together }: Suspect): Piece[][] {
  return together ? [pieces] : pieces.map((piece) => [piece]);
}

export function placesOf(suspects: readonly Suspect[], files: readonly SourceFile[], pathOf: PathOf): CostlyPlace[] {
  const texts = new Map(files.map(({ name, text }) => [name, text]));
  const places = suspects.flatMap((suspect) =>
    setsOf(suspect).map((set) => ({ set: joined(set), dependency: suspect.dependency?.module ?? null })),
  );
  places.sort(({ set: [a] }, { set: [b] }) => (a && b ? byPlace(a, b) : 0));
  return places.flatMap(({ set, dependency }, group) =>
    set.map(({ file, line, endLine }) => {
      const source = linesOf(texts.get(file) ?? "").slice(line - 1, Math.min(endLine, line - 1 + SOURCE_LINES));
      return { file: pathOf(file), line, endLine, source, group, dependency };
    }),
  );
}

/** The places whose lines another version of the code has too, in the same file. */
export function unchangedIn(
  files: readonly SourceFile[],
  places: readonly CostlyPlace[],
  pathOf: PathOf,
): CostlyPlace[] {
  const texts = new Map(files.map(({ name, text }) => [pathOf(name), linesOf(text).join("\n")]));
  return places.filter(({ file, source }) => `\n${texts.get(file)}\n`.includes(`\n${source.join("\n")}\n`));
}

export function labelOf(place: Pick<CostlyPlace, "file" | "line"> | undefined): string {
  return place ? `${/[^/]*(\/__init__\.pyi?)?$/.exec(place.file)?.[0]}:${place.line}` : "";
}

function linesOf(text: string): string[] {
  return text.split(/\r\n|\r|\n/).map((line) => line.slice(0, LINE_LENGTH));
}

/** One span for each file that a region reaches into. */
export function spansOf(region: readonly Piece[], pathOf: PathOf): CostlyPlace[] {
  return groups(region, ({ file }) => file).map(([file, pieces]) => ({
    file: pathOf(file),
    line: pieces.reduce((least, { line }) => Math.min(least, line), Infinity),
    endLine: pieces.reduce((most, { endLine }) => Math.max(most, endLine), 1),
    source: [],
    group: 0,
    dependency: null,
  }));
}

/** Pieces on neighbouring lines are one place. */
export function joined(pieces: readonly Piece[]): Piece[] {
  const places: Piece[] = [];
  for (const piece of pieces.toSorted(byPlace)) {
    const last = places.at(-1);
    if (last?.file === piece.file && piece.line <= last.endLine + 1)
      last.endLine = Math.max(last.endLine, piece.endLine);
    else places.push({ ...piece });
  }
  return places;
}

function byPlace(a: Piece, b: Piece): number {
  return ascending(a.file, b.file) || a.start - b.start;
}
