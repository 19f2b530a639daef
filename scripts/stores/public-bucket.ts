import { Fault } from "../errors.ts";
import { type HttpReply, request } from "../host/request.ts";
import { type RetryPolicy, retry } from "../host/retry.ts";

export interface RequestPolicy extends RetryPolicy {
  /** For one request, with its body. */
  timeoutSeconds: number;
}

/** The first pause outlasts R2's limit of one write a second to a key. */
export const R2_REQUEST_POLICY: RequestPolicy = { attempts: 6, pauseMilliseconds: 1100, timeoutSeconds: 30 };

/** Reads a bucket as a reader of the site does, without credentials. It throws a `Refusal` if it gets no files there. */
export async function readPublic(
  { publicUrl, signal, policy = R2_REQUEST_POLICY }: { publicUrl: string; signal: AbortSignal; policy?: RequestPolicy },
  key: string,
  Refusal: typeof Fault = Fault,
): Promise<Uint8Array | undefined> {
  // Spelt as the site's links are: some hosts read a plus in a path as a space.
  const address = `${publicUrl.replace(/\/+$/, "")}/${key.replaceAll("+", "%2B")}`;
  const deadline = { who: publicUrl, seconds: policy.timeoutSeconds, signal };
  const reply = await retry(() => request(address, {}, deadline), policy, signal);
  if (reply.status === 200 && !reply.isChallenge) return reply.body;
  if (reply.status === 404) return undefined;
  throw new Refusal(`${address} answered ${reply.status}${explainRefusal(reply)}`);
}

/** Cloudflare's protection of a domain answers 403 as a private bucket does, but each needs another remedy. */
function explainRefusal({ isChallenge, body }: HttpReply): string {
  if (isChallenge) {
    return " with a bot challenge from Cloudflare, which no program can pass. In the domain's Security settings, turn off Bot Fight Mode and Under Attack mode, and exempt this host from any rule that challenges.";
  }
  if (/error code: 10\d\d|you have been blocked/i.test(Buffer.from(body).toString())) {
    return ", as a rule of Cloudflare's blocked the request. Find the rule under the domain's Security events, and exempt this host from it.";
  }
  return ", so the bucket is not public there. In the bucket's settings, connect that domain and allow public access, or correct R2_PUBLIC_URL.";
}
