import { createHash } from "node:crypto";
import { NoSuchKey, S3, S3ServiceException } from "@aws-sdk/client-s3";
import { field } from "../../src/model/schemas/fields.ts";
import { codeOf, Fault, messageOf, Transient } from "../errors.ts";
import type { Environment, Host } from "../host/context.ts";
import { withDeadline } from "../host/deadline.ts";
import { isTransient } from "../host/request.ts";
import { retry } from "../host/retry.ts";
import { BadSettings, CredentialsRefused, settingOf, withoutSecrets } from "../host/settings.ts";
import { R2_REQUEST_POLICY, type RequestPolicy, readPublic } from "./public-bucket.ts";
import { KeyTaken, type Store } from "./store.ts";

/** No key is ever rewritten, so a cache may keep it for good. */
const CACHE_CONTROL = "public, max-age=31536000, immutable";

/** A request that did not arrive whole, or as it was sent. R2 answers these with 400, though another may succeed. */
const DAMAGED_REQUEST = /^(BadDigest|XAmzContentSHA256Mismatch|IncompleteBody|ClientDisconnect|RequestTimeout)$/;

const WRONG_CLOCK = "Set this machine's clock right.";
/** Refusals that a new token would not fix. */
const REMEDIES = new Map([
  ["NotEntitled", "Subscribe the Cloudflare account to R2."],
  ["ObjectLockedByBucketPolicy", "Remove the bucket's lock rule: a cycle deletes its working files."],
  ["RequestTimeTooSkewed", WRONG_CLOCK],
  ["ExpiredRequest", WRONG_CLOCK],
]);

/** Importing this file loads the S3 SDK. */
export class R2Store implements Store {
  readonly location: { kind: "r2"; publicUrl: string };
  readonly #setup: Pick<Host, "env" | "signal"> & { policy: RequestPolicy };
  readonly #client: S3;
  readonly #bucket: string;

  constructor({ env, signal }: Pick<Host, "env" | "signal">, policy: RequestPolicy = R2_REQUEST_POLICY) {
    this.location = { kind: "r2", publicUrl: settingOf(env, "R2_PUBLIC_URL").replace(/\/+$/, "") };
    this.#setup = { env, signal, policy };
    this.#client = clientOf(env);
    this.#bucket = settingOf(env, "R2_BUCKET");
  }

  async put(key: string, content: string): Promise<void> {
    const body = Buffer.from(content);
    const input = {
      ...this.#object(key),
      Body: body,
      IfNoneMatch: "*",
      ContentMD5: createHash("md5").update(body).digest("base64"),
      ContentType: `${key.endsWith(".json") ? "application/json" : "text/plain"}; charset=utf-8`,
      CacheControl: CACHE_CONTROL,
    };
    const written = await this.#send(`write ${key}`, (options) =>
      this.#client
        .putObject(input, options)
        .catch((error: unknown) => statusOf(error) !== 412 && Promise.reject(error)),
    );
    if (written) return;
    // What is in the way may be our own first attempt, whose reply was lost.
    const stored = await this.get(key);
    if (!stored || !body.equals(stored)) throw new KeyTaken(key);
  }

  async get(key: string): Promise<Uint8Array | undefined> {
    const input = this.#object(key);
    return this.#send(`read ${key}`, (options) =>
      this.#client.getObject(input, options).then(
        ({ Body }) => Body?.transformToByteArray(),
        (error: unknown) => (error instanceof NoSuchKey ? undefined : Promise.reject(error)),
      ),
    );
  }

  async list(prefix: string, token?: string): Promise<string[]> {
    const input = { Bucket: this.#bucket, Prefix: prefix, ContinuationToken: token };
    const page = await this.#send("list the bucket", (options) => this.#client.listObjectsV2(input, options));
    const keys = (page.Contents ?? []).flatMap(({ Key }) => field.key.safeParse(Key).data ?? []);
    return keys.concat(page.NextContinuationToken ? await this.list(prefix, page.NextContinuationToken) : []).sort();
  }

  async remove(key: string): Promise<void> {
    const input = this.#object(key);
    await this.#send(`remove ${key}`, (options) => this.#client.deleteObject(input, options));
  }

  /** Compares the bytes, because a wrong address may answer every path with a page of its own. */
  async confirmPublic(key: string): Promise<void> {
    const reading = readPublic({ ...this.#setup, ...this.location }, key, BadSettings);
    const [stored, served] = await Promise.all([this.get(key), reading]);
    if (!stored) throw new Fault(`${key} is missing from the bucket ${this.#bucket}.`);
    if (served && Buffer.compare(served, stored) === 0) return;
    throw new BadSettings(
      `${this.location.publicUrl} ${served ? "serves other content for" : "does not serve"} ${key}, so links to it would be wrong. Make the bucket ${this.#bucket} public at that address, or correct R2_PUBLIC_URL.`,
    );
  }

  #object(key: string): { Bucket: string; Key: string } {
    if (!field.key.safeParse(key).success) throw new Fault(`"${key}" is not a key of a store.`);
    return { Bucket: this.#bucket, Key: key };
  }

  #send<T>(action: string, work: (options: { abortSignal: AbortSignal }) => Promise<T>): Promise<T> {
    const { signal, policy } = this.#setup;
    const deadline = { who: `R2, asked to ${action},`, seconds: policy.timeoutSeconds, signal };
    const attempt = (abortSignal: AbortSignal): Promise<T> =>
      work({ abortSignal }).catch((error: unknown) => Promise.reject(this.#explain(action, error)));
    return retry(() => withDeadline(deadline, attempt), policy, signal);
  }

  #explain(action: string, error: unknown): Fault {
    const status = statusOf(error);
    const name = error instanceof S3ServiceException ? error.name : "";
    const detail = name ? `${status} ${name}` : (codeOf(error) ?? messageOf(error));
    const failure = `Could not ${action} in R2 (${withoutSecrets(detail, this.#setup.env)}).`;
    const remedy = REMEDIES.get(name);
    if (remedy) return new BadSettings(`${failure} ${remedy}`);
    if (status === 401 || status === 403) {
      return new CredentialsRefused(
        `${failure} Check R2_ACCESS_KEY_ID and R2_SECRET_ACCESS_KEY, and that their token may read and write ${this.#bucket}.`,
      );
    }
    if (status === 404) return new BadSettings(`${failure} Check R2_BUCKET and R2_ENDPOINT.`);
    // 409 is a race between two conditional writes.
    if (status === undefined || isTransient(status) || status === 409 || DAMAGED_REQUEST.test(name)) {
      return new Transient(`${failure} Check the network, R2_ENDPOINT and Cloudflare's status, then try again.`);
    }
    return new Fault(`${failure} Check R2_ENDPOINT.`);
  }
}

function clientOf(env: Environment): S3 {
  return new S3({
    endpoint: settingOf(env, "R2_ENDPOINT"),
    region: "auto",
    forcePathStyle: true,
    credentials: {
      accessKeyId: settingOf(env, "R2_ACCESS_KEY_ID"),
      secretAccessKey: settingOf(env, "R2_SECRET_ACCESS_KEY"),
    },
    maxAttempts: 1,
    // R2 refuses the SDK's own CRC32 beside a Content-MD5.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    // Left unset, these would be taken from the user's settings for AWS.
    defaultsMode: "standard",
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
  });
}

function statusOf(error: unknown): number | undefined {
  return error instanceof S3ServiceException ? error.$metadata.httpStatusCode : undefined;
}
