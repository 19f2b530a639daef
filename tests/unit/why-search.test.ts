import * as fc from "fast-check";
import { expect, test } from "vitest";
import { shuffled } from "../../scripts/measure/timing.ts";
import { widespread } from "../../scripts/why/definitions.ts";
import { minimalSubset } from "../../scripts/why/minimize.ts";
import { emptiedIn, flatten, type Piece, projectWithout, type Variant } from "../../scripts/why/pieces.ts";
import { findSuspects } from "../../scripts/why/search.ts";
import { startSearch, Trials } from "../../scripts/why/search-state.ts";

const [FILES, FUNCTIONS, STATEMENTS] = [40, 6, 4];
const [STARTUP, ORDINARY] = [0.05, 1];

/** Each file has an import, a value and some functions. A piece's line is its number in the file, and each function is used once. */
function project() {
  return Array.from({ length: FILES }, (_, index) => {
    const name = `m${index}.py`;
    let line = 0;
    const piece = (kind: Piece["kind"], inner: () => Piece[] = () => []): Piece => {
      const start = ++line;
      const children = inner();
      const weight = kind === "definition" ? 1 : 1 + children.length;
      const modules = kind === "import" ? [index % 2 ? "heavy" : "light"] : [];
      return { file: name, kind, start, end: line, line: start, endLine: line, blank: "", weight, modules, children };
    };
    const body = () => [piece("body", () => Array.from({ length: STATEMENTS }, () => piece("statement")))];
    const pieces = [
      piece("import"),
      piece("value"),
      ...Array.from({ length: FUNCTIONS }, (_, at) => ({ ...piece("definition", body), name: `f${index}_${at}` })),
    ];
    return { name, text: " ".repeat(line) + pieces.map((each) => `${each.name} ${each.name} `).join(""), pieces };
  });
}

const files = project();
const all = flatten(files.flatMap(({ pieces }) => pieces));
const ofKind = (kind: Piece["kind"]) => all.filter((piece) => piece.kind === kind);
const statements = ofKind("statement");
const where = (pieces: readonly Piece[]) => pieces.map(({ file, line }) => `${file}:${line}`).sort();

/** `checks` is for a piece that is there in a checked file, and `has` for one that is there at all. */
type Extra = (variant: { checks: (piece: Piece) => boolean; has: (piece: Piece) => boolean }) => number;

function costOf(variant: Variant, extra: Extra) {
  const gone = new Set(flatten(emptiedIn(files, variant).flat()));
  const checked = variant.checked && new Set(variant.checked);
  const has = (piece: Piece) => !gone.has(piece);
  const checks = (piece: Piece) => has(piece) && (checked?.has(piece.file) ?? true);
  return STARTUP + (ORDINARY * statements.filter(checks).length) / statements.length + extra({ checks, has });
}

/** Every run is up to `off` percent off, and takes `start` longer to start; the caller's check of the whole project is exact. */
async function search(
  extra: Extra,
  { seed = 1, faster, off = 15, start = 0 }: { seed?: number; faster?: Extra; off?: number; start?: number } = {},
) {
  const noise = shuffled(
    Array.from({ length: 2 * off + 1 }, (_, index) => 100 - off + index),
    seed,
    String,
  );
  let [spent, runs] = [0, 0];
  const trialsOf = (cost: Extra) =>
    new Trials(files, async (variant, limit) => {
      const measured = ((start + costOf(variant, cost)) * noise[runs++ % noise.length]) / 100;
      spent += Math.min(measured, limit);
      return measured > limit ? Infinity : measured;
    });
  const whole = start + costOf(projectWithout([]), extra);
  const scale = { whole, ordinary: whole, threshold: 0.3, resolution: 0.05, fails: false };
  const skeleton = start + costOf(projectWithout([], "code"), extra);
  const reference = faster && trialsOf(faster);
  const input = { files, trials: trialsOf(extra), scale, reference, emptied: [], onNarrowed: () => {} };
  const found = startSearch({ ...input, startup: start + STARTUP, skeleton });
  const innocent: Variant[] = [];
  let toPlaces = 0;
  for (const stage of [findSuspects(found), widespread(found, whole, (variant) => innocent.push(variant))]) {
    for await (const suspects of stage) {
      const pieces = suspects.flatMap((each) => each.pieces);
      if (whole - start - costOf(projectWithout(pieces), extra) > 0.2 * (whole - start))
        return { places: where(pieces), suspects, wholeRuns: spent / whole, innocent: [] };
    }
    toPlaces ||= spent;
  }
  return { places: [], suspects: found.suspects, wholeRuns: toPlaces / whole, innocent };
}

const SEEDED = { seed: 21, numRuns: 8 };
const someStatements = (count: number) =>
  fc.uniqueArray(fc.constantFrom(...statements), { minLength: count, maxLength: count });

test("one costly statement is found wherever it is, for a few whole runs", async () => {
  const property = fc.asyncProperty(someStatements(1), fc.nat(), async ([needle], seed) => {
    const { places, wholeRuns } = await search(({ checks }) => (checks(needle) ? 1.5 : 0), { seed });
    expect(places).toEqual(where([needle]));
    expect(wholeRuns).toBeLessThan(4);
  });
  await fc.assert(property, SEEDED);
});

test("evenly spread work accuses nothing, and every definition has been cleared", async () => {
  const property = fc.asyncProperty(fc.nat(), async (seed) => {
    const { places, suspects, innocent } = await search(() => 0, { seed });
    expect([places, suspects]).toEqual([[], []]);
    expect(where(innocent.flatMap(({ emptied }) => emptied))).toEqual(where(ofKind("definition")));
  });
  await fc.assert(property, SEEDED);
});

test("all the places are found of which any one sets off the cost", async () => {
  const property = fc.asyncProperty(someStatements(5), fc.nat(), async (needles, seed) => {
    const found = await search(({ checks }) => (needles.some(checks) ? 5 : 0), { seed });
    expect(found.places).toEqual(where(needles));
  });
  await fc.assert(property, SEEDED);
});

test("two statements of one function that each set off the cost are two places", async () => {
  const needles = [statements[40], statements[43]];
  const { places, suspects } = await search(({ checks }) => (needles.some(checks) ? 5 : 0));
  expect([places, suspects.length]).toEqual([where(needles), 2]);
});

test.each([
  ["a little at each of many uses", 5, 0.02],
  ["much at each of a few", 150, 0.6],
])("a definition that costs %s is found, in place of the uses", async (_, every, each) => {
  const [definition, uses] = [ofKind("definition")[100], statements.filter((_, index) => index % every === 1)];
  const found = await search(({ checks, has }) => (has(definition) ? each * uses.filter(checks).length : 0));
  expect(found.places).toEqual(where([definition]));
});

test.each([0.2, 0.35])("places in most parts are not taken for ordinary work, after a start of %s s", async (start) => {
  const needles = [statements[3], statements[500], statements[900]];
  const found = await search(({ checks }) => 0.75 * needles.filter(checks).length, { off: 0, start });
  expect(found.places).toEqual(where(needles));
});

test("a small place is found behind a slow start, unless the faster side spends as much on it", async () => {
  const cost: Extra = ({ checks }) => (checks(statements[500]) ? 0.6 : 0);
  const { suspects } = await search(cost, { off: 2, start: 3 });
  expect(suspects.map(({ pieces }) => flatten(pieces).includes(statements[500]))).toEqual([true]);
  expect((await search(cost, { off: 2, start: 3, faster: cost })).suspects).toEqual([]);
  expect((await search(() => 0, { off: 2, start: 3 })).suspects).toEqual([]);
});

test("many small places in one file are found, as they add up", async () => {
  const needles = statements.slice(240, 264).filter((_, index) => index % STATEMENTS === 0);
  const { suspects } = await search(({ checks }) => 0.16 * needles.filter(checks).length);
  const covered = flatten(suspects.flatMap(({ pieces }) => pieces));
  expect(needles.filter((needle) => covered.includes(needle)).length).toBeGreaterThanOrEqual(4);
  expect(suspects.every(({ pieces }) => flatten(pieces).some((piece) => needles.includes(piece)))).toBe(true);
});

test.each([
  ["in one file", ofKind("value")[0], statements[21]],
  ["in two files", ofKind("value")[30], statements[100]],
])("a value and its use %s are needed together", async (_, value, use) => {
  const { places, suspects } = await search(({ checks, has }) => (has(value) && checks(use) ? 3 : 0));
  expect([places, suspects.map(({ together }) => together)]).toEqual([where([value, use]), [true]]);
});

test("a value is blamed, and not the code that makes the checker infer it", async () => {
  const [value, users] = [ofKind("value")[33], [statements[5], statements[400]]];
  const found = await search(({ checks, has }) => (checks(value) || (has(value) && users.some(checks)) ? 3 : 0));
  expect(found.places).toEqual(where([value]));
});

test("a costly definition is found, though it is there with all code emptied", async () => {
  const definition = ofKind("definition")[77];
  expect((await search(({ checks }) => (checks(definition) ? 4 : 0))).places).toEqual(where([definition]));
});

test("a costly dependency is found at all its imports", async () => {
  const imports = ofKind("import").filter(({ modules }) => modules.includes("heavy"));
  const { places, suspects } = await search(({ checks }) => (imports.some(checks) ? 4 : 0));
  expect([places, suspects[0].dependency?.module]).toEqual([where(imports), "heavy"]);
});

test("a modest cost that hundreds of places share accuses nothing, and soon", async () => {
  const users = statements.filter((_, index) => index % 5 === 0);
  const { places, wholeRuns } = await search(({ checks }) => (users.some(checks) ? 0.35 : 0));
  expect(places).toEqual([]);
  expect(wholeRuns).toBeLessThan(40);
});

test("what the faster side is as slow on is not what the slower side loses on", async () => {
  const [common, lost] = [statements[10], statements[700]];
  const faster: Extra = ({ checks }) => (checks(common) ? 2 : 0);
  const found = await search((variant) => faster(variant) + (variant.checks(lost) ? 2 : 0), { faster });
  expect(found.places).toEqual(where([lost]));
});

test("a minimal subset is exactly what is needed, or nothing if that is too much", async () => {
  const items = Array.from({ length: 60 }, (_, index) => index);
  const property = fc.asyncProperty(fc.subarray(items, { minLength: 1, maxLength: 8 }), async (needed) => {
    const subset = await minimalSubset(items, async (some) => needed.every((item) => some.includes(item)), 5);
    expect(subset).toEqual(needed.length <= 5 ? needed : null);
  });
  await fc.assert(property, { seed: 21, numRuns: 50 });
});
