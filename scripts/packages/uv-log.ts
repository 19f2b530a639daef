const UNREACHABLE =
  /Failed to (fetch|download)|error sending request|Request failed|HTTP status|could not be queried|returned a 403|network was disabled|Network connectivity is disabled/i;

export function saysUnreachable(log: string): boolean {
  return UNREACHABLE.test(log) && !/Hash mismatch/.test(log);
}

/** Without the user and the password of any address. */
export function withoutCredentials(text: string): string {
  return text.replace(/:\/\/[^\s/]*@/g, "://<credentials>@");
}

/** An installer's words without addresses or paths, which may hold credentials or a user's name. */
export function redact(log: string): string {
  return withoutCredentials(log)
    .replace(/\b[a-z+]+:\/\/[^\s`'")]*/gi, "<index>")
    .replace(/(?<![\w>.])\.{0,2}\/[^\s`'")]+/g, "<path>");
}

/** uv's explanation on one line. */
export function summarize(log: string): string {
  const from = Math.max(0, log.search(/^\s*(error:|×)/m));
  // A long account of a conflict has several paragraphs, and only the last names the requirements behind it.
  const end = log.includes("No solution found") ? /\n\s*hint:/ : /\n\s*\n/;
  const [explanation = ""] = redact(log.slice(from)).split(end);
  const text = explanation.replace(/^\s*error: (No solution found.*)?|^\s*cause: /gm, " ");
  return text.replace(/\s+/g, " ").trim();
}
