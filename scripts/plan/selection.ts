import picomatch from "picomatch";

/** The patterns of `--include` and `--exclude`. */
export interface Selection {
  include: readonly string[];
  exclude: readonly string[];
}

/** A pattern takes a folder with all that is in it, and one without a slash applies at any depth. */
export function matcher(patterns: readonly string[]): (path: string) => boolean {
  const globs = patterns.flatMap((pattern) => {
    const bare = pattern.replace(/\/+$/, "");
    const glob = bare.includes("/") ? bare.replace(/^\.?\//, "") : `**/${bare}`;
    return bare === "." || bare === "" ? ["**"] : [glob, `${glob}/**`];
  });
  return picomatch(globs);
}

export function selected(files: readonly string[], { include, exclude }: Selection): string[] {
  const [included, excluded] = [matcher(include.length > 0 ? include : ["."]), matcher(exclude)];
  return files.filter((file) => included(file) && !excluded(file));
}

export function narrows({ include, exclude }: Selection): boolean {
  return include.length + exclude.length > 0;
}
