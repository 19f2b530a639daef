import { basename, join } from "node:path";

/** Maps each file's name in the workspace, which is the root of all imports, to its path on disk. */
export function workspaceNames(files: readonly string[], folder: string): Map<string, string> {
  const place = placement(files, folder);
  // Checkers know `.py` only in lower case.
  return new Map(
    files.map((file) => [place(file).replace(/\.pyi?$/i, (end) => end.toLowerCase()), join(folder, file)]),
  );
}

function placement(files: readonly string[], folder: string): (file: string) => string {
  // The folder is itself a package, whose modules import each other through its name.
  if (files.includes("__init__.py") || files.includes("__init__.pyi")) {
    const name = basename(folder).replace(/^(?=\d)|[^\p{L}\p{N}_]/gu, "_");
    return (file) => `${name}/${file}`;
  }
  // In a src layout, imports start inside `src`, unless it is a package or that would make two files one.
  const topOf = (file: string): string => file.replace(/(\/.*|\.pyi?)$/is, "");
  const outside = new Set(files.filter((file) => !file.startsWith("src/")).map(topOf));
  const inside = files.filter((file) => file.startsWith("src/")).map((file) => file.slice("src/".length));
  const lifted = !inside.includes("__init__.py") && !inside.some((file) => outside.has(topOf(file)));
  return (file) => (lifted ? file.replace(/^src\//, "") : file);
}
