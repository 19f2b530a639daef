import { compareVersions } from "../../../src/model/rules/versions.ts";

const CLAUSE = /(===?|!=|~=|[<>]=?)?\s*v?(\d+(?:\.\d+)*)(\.?\*)?[a-z\d.]*/g;

/** Whether a release of Python is within a `requires-python`, or within one of Poetry's alternatives. */
export function isWithin(version: string, range: string): boolean {
  return range.split("||").some((clauses) =>
    [...clauses.matchAll(CLAUSE)].every(([, operator = "==", bound = "", star]) => {
      const order = compareVersions(version, bound);
      const startsWith = (prefix: string): boolean => `${version}.`.startsWith(`${prefix}.`);
      // People who write ==3.11 or <=3.11 mean every 3.11.
      if (operator === "<=") return order <= 0 || startsWith(bound);
      if (operator === "<") return order < 0;
      if (operator === ">") return order > 0;
      if (operator === ">=") return order >= 0;
      if (operator === "~=") return order >= 0 && startsWith(bound.replace(/\.\d+$/, ""));
      if (operator === "!=") return star ? !startsWith(bound) : order !== 0;
      return startsWith(bound);
    }),
  );
}

export const OLDEST = 9;
const NEWEST = 20;

/** The minor version nearest to `preferred` that has a release within all ranges, among those that typeclock runs on. */
export function nearestWithin(ranges: readonly string[], preferred: string): string {
  const named = ranges.flatMap((range) => range.match(/3\.\d+\.\d+/g) ?? []);
  const allows = (minor: string): boolean =>
    [`${minor}.0`, `${minor}.99`, ...named.filter((each) => each.startsWith(`${minor}.`))].some((version) =>
      ranges.every((range) => isWithin(version, range)),
    );
  const minors = Array.from({ length: NEWEST + 1 }, (_, minor) => `3.${minor}`);
  const nearest = minors.sort((a, b) => distance(a, preferred) - distance(b, preferred)).find(allows) ?? preferred;
  return `3.${Math.max(minorOf(nearest), OLDEST)}`;
}

export function distance(a: string, b: string): number {
  return Math.abs(minorOf(a) - minorOf(b));
}

function minorOf(version: string): number {
  return Number(version.split(".")[1]);
}
