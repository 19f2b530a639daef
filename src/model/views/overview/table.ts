import { greatest } from "d3-array";
import { formatList } from "../../rules/phrases.ts";
import type { Table, TableCell } from "../blocks.ts";
import { checkerPath } from "../paths.ts";

/** One checker's cell. Its `details` say in words all that counts against it. */
export interface Figure extends TableCell {
  checker: string;
  version: string | null;
}

export interface Column {
  title: string;
  /** The page that its figures come from. */
  path: string;
  /** What kind of run they are, in a few words and then in sentences. */
  kind?: string;
  basis?: string;
  /** Puts one of its figures into a phrase that follows the checker's name. */
  phrase?(figure: string): string;
  measuredAt?: readonly string[];
  figures?: readonly Figure[];
}

type Checker = { name: string; label: string };

/** In the catalog's order, which ranks nothing. */
export function overviewTable(checkers: readonly Checker[], columns: readonly Column[]): Table {
  const rows = checkers.map(({ name, label }): TableCell[] => {
    const figures = columns.map((column) => column.figures?.find(({ checker }) => checker === name));
    const versions = figures.flatMap((figure) => figure?.version ?? []);
    const usual = greatest(versions, (one) => versions.filter((other) => other === one).length);
    const cells = figures.map((figure, index): TableCell => {
      if (!figure) return { text: "–" };
      const { version, tone, details = [] } = figure;
      const release = version && version !== usual ? [`of ${label} ${version}`] : [];
      return {
        ...figure,
        to: tone === "quiet" ? undefined : columns[index]?.path,
        details: [[...details, ...release].join("; ")],
      };
    });
    return [{ text: label, tool: name, to: checkerPath(name), details: [usual ?? ""] }, ...cells];
  });
  const head = ["checker", ...columns.map(({ title, kind = "" }) => ({ text: title, details: [kind] }))];
  return { label: "Each checker's figures", head, rows };
}

/** One checker's main figures in a sentence. Only a figure that compares with the others has a bar. */
export function describeChecker({ name, label }: Checker, columns: readonly Column[]): string {
  const said = columns.flatMap(({ figures, phrase }) => {
    const figure = figures?.find(({ checker }) => checker === name);
    return phrase && figure?.bar ? phrase(figure.text) : [];
  });
  const [against] = columns.map(({ figures }) => figures?.find(({ checker }) => checker === name)?.details ?? []);
  return said.length > 0
    ? `${label} ${formatList(said)}.${against?.[0] ? ` In its first checks it ${formatList(against)}.` : ""}`
    : "";
}
