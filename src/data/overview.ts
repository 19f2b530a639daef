import { featuredEdits } from "../model/views/editor/measures.ts";
import {
  conformanceShare,
  editorColumns,
  firstCheck,
  recentReleases,
  usualTime,
} from "../model/views/overview/columns.ts";
import type { Column } from "../model/views/overview/table.ts";
import { loadReleases } from "./releases.ts";
import { loadFeaturedSurvey, loadResults, loadSuites } from "./results.ts";
import { loadSite } from "./site.ts";

/** A figure for each checker from each of the other pages. */
export async function loadColumns(): Promise<Column[]> {
  return [
    firstCheck((await loadSite()).featured),
    usualTime(await loadFeaturedSurvey()),
    ...editorColumns(featuredEdits(await loadResults("edits"))),
    conformanceShare(await loadSuites()),
    recentReleases((await loadReleases()).chains),
  ];
}
