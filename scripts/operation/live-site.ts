import { randomUUID } from "node:crypto";
import { basename } from "node:path";
import { Fault, messageOf, Transient } from "../errors.ts";
import { readIfPresent } from "../host/files.ts";
import { request } from "../host/request.ts";
import { type PollPolicy, retry } from "../host/retry.ts";

export interface ExpectedSite {
  /** The newest cycle, if there is one. */
  cycle: string | undefined;
  /** A file at the top of the built site, whose content no other build has. */
  stamp: string | undefined;
}

const REQUEST_SECONDS = 30;

/** Waits until the public site holds what was deployed. Pages may report success and change nothing. */
export async function confirmLive(
  address: string,
  { cycle, stamp }: ExpectedSite,
  wait: PollPolicy,
  signal: AbortSignal,
): Promise<void> {
  const site = address.replace(/\/*$/, "/");
  // What each file must contain, since a wrong address may answer every path with a page of its own.
  const texts = new Map<string, string>();
  if (cycle !== undefined) texts.set(`cycles/${cycle}.json`, `"id": "${cycle}"`);
  if (stamp !== undefined) {
    const text = (await readIfPresent(stamp))?.toString().trim();
    if (!text) throw new Fault(`${stamp} is missing or empty, so this build cannot be told from another.`);
    texts.set(basename(stamp), text);
  }
  const checkSite = async (): Promise<void> => {
    for (const [path, expectedText] of texts) {
      // The query gets past a cache that remembers an earlier answer.
      const deadline = { who: site, seconds: REQUEST_SECONDS, signal };
      const { status, body, isChallenge } = await request(`${site}${path}?${randomUUID()}`, {}, deadline);
      if (isChallenge) throw new Transient(`Cloudflare challenges programs at ${site}. Turn off Bot Fight Mode.`);
      if (status !== 200) throw new Transient(`${site}${path} answers ${status}.`);
      if (!Buffer.from(body).includes(expectedText)) throw new Transient(`${site}${path} is not from this build.`);
    }
  };
  await retry(checkSite, wait, signal).catch((error: unknown) => {
    signal.throwIfAborted();
    throw new Fault(`The site was not updated within ${wait.seconds} s. ${messageOf(error)}`);
  });
}
