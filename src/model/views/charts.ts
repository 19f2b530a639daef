import { cross, ticks as evenTicks, extent, max, range, sort } from "d3-array";
import { scaleLinear, scaleLog } from "d3-scale";
import { type Quartiles, rounded } from "../rules/statistics.ts";
import { formatTick } from "./format.ts";

/** Keeps the outermost bands off the ends of a log scale. */
const MARGIN = 1.15;
/** From coarse to fine. */
const TICK_STEPS = [[1], [1, 3], [1, 2, 5]];

type Format = (value: number) => string;

interface Tick {
  at: number;
  label: string;
}

/** Places values along an axis, in percent of its length. */
export interface Scale {
  at(value: number): number;
  ticks: Tick[];
}

/** From just under the smallest value to just over the largest, with round values between them as ticks. */
export function logScale(values: readonly number[], format: Format = formatTick, fewest = 2): Scale {
  const [least = 1, most = 1] = extent(values);
  const [from, to] = [least / MARGIN, most * MARGIN];
  const powers = range(Math.floor(Math.log10(from)), Math.ceil(Math.log10(to)));
  const within = (steps: number[]): number[] =>
    cross(powers, steps, (power, step) => Number(`${step}e${power}`)).filter((tick) => tick >= from && tick <= to);
  // So short a stretch of a log scale is nearly linear.
  const ticks = TICK_STEPS.map(within).find(({ length }) => length >= fewest) ?? evenTicks(from, to, fewest);
  return scaleOf(scaleLog([from, to], [0, 100]), ticks, format);
}

/** From zero to a round time at or above the longest. */
export function linearScale(seconds: readonly number[]): Scale {
  const position = scaleLinear([0, max(seconds) ?? 1], [0, 100]).nice(4);
  return scaleOf(position, position.ticks(4));
}

/** The custom properties from which CSS draws a median and its band, in percent of the axis. Finer ones would only make a page larger. */
export function bandStyle({ at }: Scale, { q1, median, q3 }: Quartiles): string {
  const [a, m, b] = [q1, median, q3].map((seconds) => Math.round(at(seconds)));
  return `--a:${a};--m:${m};--b:${b}`;
}

/** The custom property from which CSS draws a grid line under each tick. */
export function gridStyle({ ticks }: Scale): string {
  return `--lines:${ticks.map(({ at }) => `var(--line) ${at}% 0/1px no-repeat`).join()}`;
}

export function scaleOf(position: Scale["at"], ticks: readonly number[], format: Format = formatTick): Scale {
  // To a tenth, which is finer than a pixel on any of the charts.
  const at = (value: number): number => Math.round(position(value) * 10) / 10;
  return { at, ticks: ticks.map((value) => ({ at: at(value), label: value === 0 ? "0" : format(value) })) };
}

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
