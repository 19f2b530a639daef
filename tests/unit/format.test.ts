import { execFileSync } from "node:child_process";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { formatFactor } from "../../src/model/rules/phrases.ts";
import { compareVersions } from "../../src/model/rules/versions.ts";
import { formatChange, formatCommand, formatInstant, formatSeconds, formatSpan } from "../../src/model/views/format.ts";

test.each([
  [0, "0.00 ms"],
  [0.00123, "1.23 ms"],
  [0.2, "200 ms"],
  [0.9994, "999 ms"],
  [0.9996, "1.00 s"],
  [9.996, "10.0 s"],
  [99.96, "100 s"],
  [1234.5, "1,230 s"],
])("%d seconds are %s", (seconds, text) => {
  expect(formatSeconds(seconds)).toBe(text);
});

test("a printed time is within half a percent of the measured one", async () => {
  const close = fc.property(fc.double({ min: 1e-4, max: 1e4, noNaN: true }), (seconds) => {
    const [figure = "", unit] = formatSeconds(seconds).replace(",", "").split(" ");
    expect(Math.abs(Number(figure) / (unit === "ms" ? 1000 : 1) / seconds - 1)).toBeLessThanOrEqual(0.00501);
  });
  await fc.assert(close, { seed: 1 });
});

test("a span repeats its unit only when that changes", () => {
  expect([formatSpan(1.2, 1.45), formatSpan(0.95, 1.05)]).toEqual(["1.20–1.45 s", "950 ms–1.05 s"]);
});

test("factors, changes and instants", () => {
  expect([1, 9.94, 9.96].map(formatFactor)).toEqual(["1.0×", "9.9×", "10×"]);
  expect([0.999, 0.75, 2.5].map(formatChange)).toEqual(["0%", "−25%", "+150%"]);
  expect(formatInstant("2030-01-31T23:30:00-02:00")).toBe("1 February 2030, 01:30 UTC");
});

test("a shell reads a printed command back as the same arguments", () => {
  const words = ["my project", "it's", "$HOME", "*", "", "naïve", "--error=a-b"];
  const printed = execFileSync("sh", ["-c", formatCommand(["printf", "%s\\n", ...words])], { encoding: "utf8" });
  expect(printed).toBe(`${words.join("\n")}\n`);
});

test("versions sort as PEP 440 has them", () => {
  const sorted = [
    "0.9.2",
    "0.10.2",
    "1.0.dev1",
    "1.0a1",
    "1.0rc1.dev2",
    "1.0rc1",
    "1.0",
    "1.0.post1",
    "1.0.1",
    "1!0.1",
  ];
  expect([...sorted].reverse().sort(compareVersions)).toEqual(sorted);
});
