import { describeMachine } from "../../rules/machine-class.ts";
import type { Summary } from "../../schemas/summary.ts";
import { CAVEATS, type Caveat, legendOf } from "../caveats.ts";
import { labelList } from "../checked/files.ts";
import { clipped, formatDate, formatSeconds, SCENARIO_LABELS } from "../format.ts";
import { longestOf, type RankingRow } from "../ranking.ts";
import { headlineRankings } from "./cycle-ranking.ts";

/** In pixels, as chats expect it. */
export const CARD_SIZE = { width: 1200, height: 630 };
const MOST_ROWS = 6;
const MOST_LETTERS = 112;
const TITLE = "How fast are Python type checkers?";

/** The front page's first ranking, small enough for a picture. */
export interface Card {
  title: string;
  subtitle: string;
  /** `share` is of the longest time. */
  rows: { name: string; label: string; share: number; figure: string }[];
  notes: string[];
}

export function cardOf(summary: Summary | undefined): Card {
  const [view] = summary ? headlineRankings(summary) : [];
  if (!summary || !view?.ranking.ranked[0]) {
    return { title: TITLE, subtitle: "typeclock times them, with proof that each did the work.", rows: [], notes: [] };
  }
  const { scenario, config, targets } = view.ranking;
  const shown = view.rows.filter(({ rank }) => rank !== null).slice(0, MOST_ROWS);
  const signOf = ({ sign }: Caveat): string => PICTURE_SIGNS[sign] ?? sign;
  const signsOn = ({ signs = [], tooCloseTo }: RankingRow): Caveat[] =>
    tooCloseTo?.[0] ? [...signs, CAVEATS.close] : [...signs];
  const legend = legendOf(shown.flatMap(signsOn)).map((caveat) => `${signOf(caveat)} ${caveat.meaning}`);
  const failures = view.rows.flatMap(({ of, failures }) => failures.map((failure) => `${of.label} ${failure}`));
  const origin = `typeclock, ${formatDate(summary.finishedAt)}${summary.official ? "" : ", not official"}`;
  return {
    title: TITLE,
    subtitle: clipped(`${SCENARIO_LABELS[scenario]}, ${config}, on ${labelList(targets)}. Shorter is faster.`, 84),
    rows: shown.map((row) => ({
      name: row.tool ?? "",
      label: clipped(row.release ?? row.name, 21),
      share: (row.seconds ?? 0) / longestOf(shown),
      figure: [formatSeconds(row.seconds ?? 0), ...signsOn(row).map(signOf)].join(" "),
    })),
    notes: [legend, [...failures, origin, describeMachine(summary.machineClass)]].map((parts) =>
      clipped(parts.join(" · "), MOST_LETTERS),
    ),
  };
}

/** The picture's font has no daggers. */
const PICTURE_SIGNS: Readonly<Record<string, string>> = { "†": "¹", "‡": "²", "≈": "~" };
