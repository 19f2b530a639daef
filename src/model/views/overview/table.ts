import { greatest } from "d3-array";
import { saidOf, type Table, type TableCell } from "../blocks.ts";
import { checkerPath } from "../paths.ts";

/** One checker's cell, with phrases that follow its name and with sentences. */
export interface Figure {
  checker: string;
  version: string | null;
  cell: TableCell;
  said?: readonly string[];
  remarks?: readonly string[];
}

export interface Column {
  title: string;
  /** The page that its figures come from. */
  path: string;
  isPreview?: boolean;
  /** What they are. */
  basis?: string;
  figures?: readonly Figure[];
}

type Checker = { name: string; label: string };

/** In the catalog's order, which ranks nothing. A * leads to what must be said of a figure. */
export function overviewTable(checkers: readonly Checker[], columns: readonly Column[]): Table {
  const rows = checkers.map((checker): TableCell[] => {
    const cells = columns.map((column): TableCell => {
      const { cell } = figureOf(column, checker) ?? {};
      if (!cell) return { text: "–" };
      const links = notesOn(column, [checker], columns).length > 0 ? [{ text: "*", to: `#${anchorOf(column)}` }] : [];
      return { ...cell, to: cell.tone === "quiet" ? undefined : column.path, links };
    });
    const { name, label } = checker;
    return [
      { text: label, tool: name, to: checkerPath(name), details: [usualVersion(checker, columns) ?? ""] },
      ...cells,
    ];
  });
  const head = [
    "checker",
    ...columns.map(({ title, isPreview }) => ({ text: title, details: isPreview ? ["preview"] : [] })),
  ];
  return { label: "Each checker's figures", head, rows };
}

/** What must be said of these checkers' figures in one of the `columns`, in whole sentences. */
export function notesOn(column: Column, checkers: readonly Checker[], columns: readonly Column[]): string[] {
  const figures = checkers.flatMap((checker) => {
    const figure = figureOf(column, checker);
    return figure ? { ...figure, name: checker.label, usual: usualVersion(checker, columns) } : [];
  });
  return [
    ...saidOf(figures.flatMap(({ name, said = [] }) => said.map((phrase) => ({ name, text: `${phrase}.` })))),
    ...new Set(figures.flatMap(({ remarks = [] }) => remarks)),
    ...figures.flatMap(({ name, version, usual }) =>
      version && version !== usual ? `The figure is for ${name} ${version}.` : [],
    ),
  ];
}

export function anchorOf({ title }: Column): string {
  return title.toLowerCase().replaceAll(" ", "-");
}

/** The release of most of a checker's figures. */
export function usualVersion(checker: Checker, columns: readonly Column[]): string | undefined {
  const versions = columns.flatMap((column) => figureOf(column, checker)?.version ?? []);
  return greatest(versions, (one) => versions.filter((other) => other === one).length);
}

function figureOf({ figures }: Column, { name }: Checker): Figure | undefined {
  return figures?.find(({ checker }) => checker === name);
}
