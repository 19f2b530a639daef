// The pieces of a target's code, and its files with some of them emptied.

import { group, sum } from "d3-array";
import { z } from "zod";

const pieceSchema = z.object({
  file: z.string(),
  /**
   * No other code can depend on a `body`. It may infer a type from a `value`, such as an assignment or an `__init__`,
   * and may name a `definition`. An `import` is of an installed package. A `statement` lies inside a body or a value.
   */
  kind: z.enum(["body", "value", "definition", "import", "statement"]),
  /** What other code calls it, if anything. */
  name: z.string().optional(),
  /** Offsets in its file's text. */
  start: z.int(),
  end: z.int(),
  line: z.int(),
  endLine: z.int(),
  /** What stands in its place when it is emptied. */
  blank: z.string(),
  /** About how many statements it has. */
  weight: z.int(),
  /** The installed modules whose names it uses. */
  modules: z.array(z.string()),
  get children(): z.ZodArray<typeof pieceSchema> {
    return z.array(pieceSchema);
  },
});
export type Piece = z.infer<typeof pieceSchema>;

export const sourceFileSchema = z.object({ name: z.string(), text: z.string(), pieces: z.array(pieceSchema) });
export type SourceFile = z.infer<typeof sourceFileSchema>;

/** The kinds of piece that are emptied at each depth. */
const EMPTIED = {
  nothing: [],
  bodies: ["body"],
  code: ["body", "value"],
  definitions: ["body", "value", "definition"],
  all: ["body", "value", "definition", "import"],
} as const satisfies Record<string, Piece["kind"][]>;
export type Depth = keyof typeof EMPTIED;

/** A version of the target to time. */
export interface Variant {
  /** The files that the checker is pointed at. Null is the planned command; with none, it checks an empty file. */
  checked: readonly string[] | null;
  /** What is emptied in those files, and in the others. */
  inside: Depth;
  outside: Depth;
  /** The exceptions. A piece that is in both is emptied. */
  kept: readonly Piece[];
  emptied: readonly Piece[];
}

export function projectWithout(emptied: readonly Piece[], depth: Depth = "nothing"): Variant {
  return { checked: null, inside: depth, outside: depth, kept: [], emptied };
}

export function filesOf(pieces: readonly Piece[]): string[] {
  return [...new Set(pieces.map(({ file }) => file))];
}

export function weightOf(pieces: readonly Piece[]): number {
  return sum(pieces, ({ weight }) => weight);
}

export function isInside(inner: Piece, outer: Piece): boolean {
  return inner.file === outer.file && outer.start <= inner.start && inner.end <= outer.end;
}

export function wordsOf(text: string): string[] {
  return text.match(/[\p{L}\d_]+/gu) ?? [];
}

export function alsoEmptied(variant: Variant, pieces: readonly Piece[]): Variant {
  return { ...variant, emptied: [...variant.emptied, ...pieces] };
}

/** Each piece before those inside it, in the order of the source. */
export function flatten(pieces: readonly Piece[]): Piece[] {
  return pieces.flatMap((piece) => [piece, ...flatten(piece.children)]);
}

/** The outermost pieces that a variant empties, for each file. */
export function emptiedIn(files: readonly SourceFile[], variant: Variant): Piece[][] {
  const checked = variant.checked && new Set(variant.checked);
  const [kept, emptied] = [new Set(variant.kept), new Set(variant.emptied)];
  const deeper = group(variant.emptied, ({ file }) => file);
  return files.map(({ name, pieces }) => {
    const kinds: readonly Piece["kind"][] = EMPTIED[checked?.has(name) === false ? variant.outside : variant.inside];
    const visit = (piece: Piece): Piece[] => {
      if (emptied.has(piece) || (kinds.includes(piece.kind) && !kept.has(piece))) return [piece];
      return piece.kind === "definition" || deeper.has(name) ? piece.children.flatMap(visit) : [];
    };
    return pieces.flatMap(visit);
  });
}

/** The text of each file in a variant. */
export function render(files: readonly SourceFile[], variant: Variant): Map<string, string> {
  const emptied = emptiedIn(files, variant);
  return new Map(
    files.map(({ name, text }, index) => {
      const pieces = emptied[index] ?? [];
      const parts = pieces.map((piece, at) => text.slice(pieces[at - 1]?.end ?? 0, piece.start) + piece.blank);
      return [name, parts.join("") + text.slice(pieces.at(-1)?.end ?? 0)];
    }),
  );
}

/** Up to `count` parts of about equal weight, in order. A file is divided only when there is no other. */
export function split(pieces: readonly Piece[], count: number): Piece[][] {
  const byFile = [...group(pieces, ({ file }) => file).values()];
  const units = byFile.length > 1 ? byFile : pieces.map((piece) => [piece]);
  const total = weightOf(pieces);
  let before = 0;
  const parts = group(units, (unit) => {
    const weight = weightOf(unit);
    before += weight;
    return Math.floor((count * (before - weight / 2)) / total);
  });
  return [...parts.values()].map((part) => part.flat());
}
