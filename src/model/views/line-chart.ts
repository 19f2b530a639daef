import { sort } from "d3-array";
import { rounded } from "../rules/statistics.ts";
import type { Scale, Tick } from "./scale.ts";

/** In percent of the height: a line of text. */
const LABEL_HEIGHT = 6;

/** `low` and `high` are the edges of a band. */
export interface Point {
  x: number;
  y: number;
  low?: number;
  high?: number;
  title?: string;
  isRing?: boolean;
}

export interface Line {
  /** The checker whose colour it has. Without one it is grey. */
  tool: string | undefined;
  /** Stands at the right, level with the last point. */
  label?: string;
  /** The points of each are joined. */
  stretches: readonly (readonly Point[])[];
  dots: readonly Point[];
}

interface Drawing {
  /** For those who cannot see it. */
  label: string;
  x: Scale;
  y: Scale;
  lines: readonly Line[];
  /** Upright dashed lines, placed by `x` already. */
  marks?: readonly number[];
  xTitle?: string;
}

/** Every position is in percent of the plot: x from its left, y from its top. */
export interface LineChart extends Omit<Drawing, "y" | "lines"> {
  ticks: Tick[];
  /** `line` and `band` are SVG path data, and so are `specks`, which are the dots without a title. */
  lines: (Omit<Line, "stretches"> & { labelY: number; line: string; band: string; specks: string })[];
}

export function lineChart({ y: upward, lines, ...drawing }: Drawing): LineChart {
  const [x, y] = [drawing.x.at, (value: number): number => rounded(100 - upward.at(value))];
  const along = (points: readonly Point[], edge: "y" | "low" | "high"): string =>
    points.map((point) => `${x(point.x)} ${y(point[edge] ?? point.y)}`).join("L");
  const drawn = lines.map(({ stretches, dots, ...line }) => {
    const joined = stretches.filter(({ length }) => length > 1);
    const banded = stretches.filter(([first]) => first?.low !== undefined);
    const last = joined.flat().at(-1) ?? dots.at(-1);
    return {
      ...line,
      labelY: last ? y(last.y) : 0,
      line: joined.map((points) => `M${along(points, "y")}`).join(""),
      band: banded.map((points) => `M${along(points, "low")}L${along([...points].reverse(), "high")}Z`).join(""),
      specks: dots.flatMap((dot) => (dot.title ? [] : `M${along([dot], "y")}h0`)).join(""),
      dots: dots.filter(({ title }) => title).map((dot) => ({ ...dot, x: x(dot.x), y: y(dot.y) })),
    };
  });
  const ticks = upward.ticks.map(({ at, label }) => ({ at: rounded(100 - at), label }));
  return { ...drawing, ticks, lines: withLabelsApart(drawn) };
}

/** From the top down, each label gives way to the one above, and all stay within the plot. */
function withLabelsApart<T extends { labelY: number }>(lines: readonly T[]): T[] {
  let above = -LABEL_HEIGHT;
  return sort(lines, ({ labelY }) => labelY).map((line, index) => {
    above = Math.min(Math.max(line.labelY, above + LABEL_HEIGHT), 100 - LABEL_HEIGHT * (lines.length - 1 - index));
    return { ...line, labelY: rounded(above) };
  });
}
