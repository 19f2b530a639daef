import type { APIRoute } from "astro";
import { cardSvg, renderPng } from "../data/card.ts";
import { featured } from "../data/site.ts";
import { cardOf } from "../model/views/fastest/card.ts";

export const GET: APIRoute = async () =>
  new Response(await renderPng(cardSvg(cardOf(featured))), { headers: { "content-type": "image/png" } });
