import type { App, Image, ModalClient, ModalClientParams } from "modal";
import { MODAL_CLASS } from "../../../src/model/rules/methodology.ts";
import { Fault, messageOf, Transient } from "../../errors.ts";
import type { Environment, Host } from "../../host/context.ts";
import { type Deadline, withDeadline } from "../../host/deadline.ts";
import { BadSettings, CredentialsRefused, checkSettings, settingOf, withoutSecrets } from "../../host/settings.ts";

/** All of typeclock's images and containers belong to this Modal app. */
const APP = "typeclock";

/** For a call that the server answers at once, with the SDK's own retries. */
const CALL_SECONDS = 120;
/** One attempt at one RPC. The longest that a healthy one takes is a 55 s poll of a build. */
const RPC_SECONDS = 90;

const GRPC = { invalid: 3, denied: 7, precondition: 9, unauthenticated: 16 };
const PLAN_ADVICE = `that the workspace's plan allows the region ${MODAL_CLASS.region}, which may take the Team plan`;

/** Only these words tell the spend limit from a throttle: both come with the gRPC code 8. */
const SPEND_LIMIT = /spend(ing)?[ -]limit/i;

/** Modal stops all work until someone raises the limit or the billing month ends. */
export class SpendLimitReached extends BadSettings {}

export class AppMissing extends Fault {}

type Middleware = NonNullable<ModalClientParams["grpcMiddleware"]>[number];

export type ModalHost = Pick<Host, "env" | "signal">;

/** Modal's SDK, with a deadline on every call and with its errors turned into ours. */
export interface Connection extends ModalHost {
  client: ModalClient;
  app: App;
  /** By parent and content, so that a layer which several images share is asked for once. */
  layers: Map<string, Promise<Image>>;
  /** Tags the containers that were started through this connection. It is made for the first of them. */
  worker?: string;
  /** Without a signal in its deadline, a call is made even after an interrupt. */
  call<T>(action: string, deadline: Partial<Deadline>, work: (signal: AbortSignal) => Promise<T>): Promise<T>;
  /** Cancels the calls that nobody waits for any more, which would keep the process alive. */
  close(): void;
}

export async function connect({ env, signal }: ModalHost, options: { createIfMissing: boolean }): Promise<Connection> {
  checkSettings(env, ["modal"]);
  const closing = new AbortController();
  const client = new (await import("modal")).ModalClient({
    tokenId: settingOf(env, "MODAL_TOKEN_ID"),
    tokenSecret: settingOf(env, "MODAL_TOKEN_SECRET"),
    logLevel: "warn",
    maxThrottleWaitSecs: CALL_SECONDS / 2,
    grpcMiddleware: [rpcTimeoutMiddleware(closing.signal)],
  });
  closing.signal.addEventListener("abort", () => client.close());
  const call: Connection["call"] = (action, deadline, work) =>
    withDeadline({ seconds: CALL_SECONDS, ...deadline, who: `Modal, asked to ${action},` }, (own) =>
      work(own).catch((error: unknown) => Promise.reject(explain(action, error, env))),
    );
  try {
    const app = await call("connect", { signal }, () => client.apps.fromName(APP, options).catch(noteMissingApp));
    return { env, signal, client, app, layers: new Map(), call, close: () => closing.abort() };
  } catch (error) {
    closing.abort();
    throw error;
  }
}

function noteMissingApp(error: Error): never {
  if (error.name !== "NotFoundError") throw error;
  throw new AppMissing("Modal could not create typeclock's app. Check that MODAL_ENVIRONMENT exists.");
}

function explain(action: string, error: unknown, env: Environment): Fault {
  if (error instanceof Fault) return error;
  const detail = withoutSecrets(messageOf(error), env).replace(/\s+/g, " ");
  const failure = `Could not ${action} on Modal: ${detail.replace(/\.? ?$/, "")}.`;
  if (SPEND_LIMIT.test(detail)) {
    return new SpendLimitReached(
      `${failure} Raise the budget under Usage & Billing in Modal's settings, and check the payment method.`,
    );
  }
  const code = controlPlaneCode(error);
  const token = `${failure} Check MODAL_TOKEN_ID and MODAL_TOKEN_SECRET`;
  if (code === GRPC.unauthenticated) return new CredentialsRefused(`${token}.`);
  if (code === GRPC.denied) return new CredentialsRefused(`${token}, and ${PLAN_ADVICE}.`);
  // Modal does not document how it refuses a region, so each refusal that could be one names the plan.
  const refusal = new BadSettings(`${failure} Check ${PLAN_ADVICE}.`);
  if (code === GRPC.invalid) return refusal;
  return new Transient(failure, code === GRPC.precondition ? { cause: refusal } : {});
}

/** The SDK ignores its own `timeoutMs` parameter, but reads one from each call's options. */
function rpcTimeoutMiddleware(closing: AbortSignal): Middleware {
  return async function* (call, options) {
    const signal = AbortSignal.any(options.signal ? [options.signal, closing] : [closing]);
    const limited = { timeoutMs: RPC_SECONDS * 1000, ...options, signal };
    return yield* call.next(call.request, limited);
  };
}

/** A sandbox's own router answers with the same codes, but there they are about that sandbox and not the account. */
function controlPlaneCode(error: unknown): unknown {
  const isRpc = error instanceof Error && "path" in error && "code" in error;
  return isRpc && String(error.path).startsWith("/modal.client.") ? error.code : undefined;
}
