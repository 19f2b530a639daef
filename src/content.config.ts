import { defineCollection } from "astro:content";
import { glob } from "astro/loaders";
import { feedbackSchema } from "./model/schemas/feedback.ts";

export const collections = {
  methodology: defineCollection({ loader: glob({ base: "content", pattern: "methodology.mdx" }) }),
  feedback: defineCollection({
    loader: glob({ base: "docs/benchmark-methodology-feedback", pattern: ["*.md", "!README.md"] }),
    schema: feedbackSchema,
  }),
};
