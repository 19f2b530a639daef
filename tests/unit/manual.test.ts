import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { split } from "shlex";
import { expect, test } from "vitest";
import { COMMANDS } from "../../scripts/commands/index.ts";
import { runProgram } from "../../scripts/commands/program.ts";
import { ROOT } from "../../scripts/host/installation.ts";

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");
const PAGES = globSync(["README.md", "CHANGELOG.md", "docs/**/*.md"], { cwd: ROOT });
const GUIDES = PAGES.filter((page) => page.startsWith("docs/guides/"));
const wordsIn = (pages: string[]) => pages.map(read).join("\n").match(/\S+/g).length;

test("the manual stays under 18,500 words", () => {
  // What maintainers answer is a record, and no part of the manual.
  const manual = PAGES.filter((page) => page.startsWith("docs/") && !/-feedback\/(?!README)/.test(page));
  expect(wordsIn(manual)).toBeLessThan(18_500);
});

test("the guides together stay under 4,000 words", () => {
  expect(GUIDES).toHaveLength(7);
  expect(wordsIn(GUIDES)).toBeLessThan(4000);
});

test.each(PAGES)("every link in %s leads to a file and a heading", (page) => {
  const anchorsOf = (path: string) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
    const path = file === "" ? page : join(dirname(page), file);
    return !existsSync(join(ROOT, path)) || (anchor !== undefined && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

const commandsIn = (page: string) => [...read(page).matchAll(/^\$ typeclock (.*)/gm)].map(([, line]) => line);
const WITH_COMMANDS = PAGES.filter((page) => commandsIn(page).length > 0);

test("the README and each guide show a command", () => {
  expect(WITH_COMMANDS).toEqual(expect.arrayContaining(["README.md", ...GUIDES]));
});

test.each(WITH_COMMANDS)("the program takes every command that %s shows", async (page) => {
  const parseOnly = (program) => {
    for (const command of program.commands) command.action(() => {});
  };
  for (const line of commandsIn(page)) {
    let errors = "";
    const context = { env: {}, cwd: ROOT, stderr: { write: (text: string) => (errors += text) } };
    expect(await runProgram(split(line), [...COMMANDS, parseOnly], context), errors).toBe(0);
  }
});
