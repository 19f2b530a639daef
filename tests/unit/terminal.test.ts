import { expect, test } from "vitest";
import { resultsReport } from "../../scripts/cycles/reports/results.ts";
import { scrubber } from "../../scripts/measure/run-record.ts";
import { summarize } from "../../scripts/packages/uv-log.ts";
import { formatDuration, Progress } from "../../scripts/terminal/progress.ts";
import { renderMarkdown, renderPlain } from "../../scripts/terminal/table.ts";
import { namesVersion } from "../../src/model/rules/versions.ts";
import { madeUpCycle } from "../fixtures/cycles.ts";

const BLOCKS = [{ table: { head: ["tool", "time"], figures: [1], rows: [["a|<b>\u001b[2J", "1 s"]] } }];

test("outside text stays text in a terminal and in Markdown", () => {
  expect(renderPlain(BLOCKS)).toBe("  tool       time\n  a|<b> [2J   1 s\n");
  expect(renderMarkdown(BLOCKS)).toBe(
    "| tool          | time |\n| ------------- | ---: |\n| a\\|\\<b\\> \\[2J |  1 s |\n",
  );
});

test("a failed cell's row has its outcome and no figure, and its tool is unranked", () => {
  const summary = madeUpCycle({
    tools: { ty: "1.0", zuban: "1.0" },
    targets: { pandas: "1.0" },
    measure: ({ tool }) => (tool === "zuban" ? { outcome: "crashed", reason: "panicked" } : [1, 2, 3]),
  });
  const text = renderPlain(resultsReport(summary, []));
  expect(text).toMatch(/cold +defaults +ty +2\.00 s +1\.50–2\.50 s /);
  expect(text).toMatch(/cold +defaults +zuban +error: crashed\n/);
  expect(text).toMatch(/– +Zuban 1\.0 +no time +crashed on pandas\n/);
});

test.each([
  [true, "\r\u001b[2Kbusy wit\r\u001b[2Knote\nbusy wit\r\u001b[2K"],
  [false, "busy with this\nnote\n"],
])("progress with isTTY %s", (isTTY, expected) => {
  let written = "";
  const progress = new Progress({ isTTY, columns: 9, write: (text) => (written += text) }, "xterm");
  progress.status("busy with this");
  progress.say("note");
  progress.end();
  expect(written).toBe(expected);
});

test("estimates are rough", () => {
  expect([1, 42, 58, 3590, 8700].map(formatDuration)).toEqual(["5 s", "40 s", "1 min", "1 h 0 min", "2 h 25 min"]);
});

test("the machine's paths are rewritten in every spelling", () => {
  const scrub = scrubber({ root: "/var/tmp/t/s", image: "/home/zoë/.cache/i", python: "/home/zoë/py/bin/python3" });
  const paths =
    '/var/tmp/t/s/workspace/a.py ../../../../../home/zoë/.cache/i/env file:///home/zo%C3%AB/py/lib/os.py "/var/tmp/t"';
  expect(scrub(paths)).toBe('a.py <image>/env file://<python>/lib/os.py "<above>"');
});

test("uv's account of a conflict is kept up to its conclusion", () => {
  const log = "error: No solution found\n  cause: Because a needs b.\n\n  And because you require a.\n\nhint: more";
  expect(summarize(log)).toBe("Because a needs b. And because you require a.");
});

test("uv's words lose their addresses and paths", () => {
  const log =
    "Using /home/me/py\nerror: Failed to fetch: `https://me:pw@index.example/simple/`\n  cause: no file at /home/me/x\n\nhint: more";
  expect(summarize(log)).toBe("Failed to fetch: `<index>` no file at <path>");
});

test.each([
  ["pyrefly 1.3.0-dev.1", "1.3.0.dev1", true],
  ["ty 0.0.1-alpha.5 (abc)", "0.0.1a5", true],
  ["pyright 1.1.382", "1.1.382.post0", true],
  ["mypy 2.5.01 (compiled: yes)", "2.5.0", false],
  ["ty 1.5.0-rc.1", "1.5.0", false],
])("%j names %s: %s", (line, version, expected) => {
  expect(namesVersion(line, version)).toBe(expected);
});
