import { compareVersions } from "../../src/model/version-order.ts";

export function isBefore(version: string, other: string): boolean {
  return compareVersions(version, other) < 0;
}

export function isPreRelease(version: string): boolean {
  return /\d(a|b|rc|\.dev)\d/.test(version);
}

/** Whether a tool's `--version` line names a release, which it may spell as `1.3.0-dev.1` for `1.3.0.dev1`. */
export function namesVersion(line: string, version: string): boolean {
  const spelled = (text: string): string =>
    text
      .replace(/\.post\d+$/, "")
      .replace(/[-.]?(a|b)(?:lpha|eta)\.?/, "$1")
      .replace(/[-.]?(rc|dev)\.?/, "$1");
  return line.split(/\s+/).some((word) => spelled(word) === spelled(version));
}
