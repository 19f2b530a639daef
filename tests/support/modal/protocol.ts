import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { compileFunction } from "node:vm";
import type { TsProtoServiceDefinition } from "nice-grpc";

/** Modal's statuses of a finished build or container. */
export const STATUS = { success: 1, failure: 2, terminated: 3, lost: 6, evicted: 8, outOfMemory: 10 };

export interface BuildRequest {
  image: { dockerfileCommands: string[]; baseImages: { imageId: string }[] };
  forceBuild: boolean;
}

export interface Tag {
  tagName: string;
  tagValue: string;
}

export interface CreateRequest {
  definition: { imageId: string; timeoutSecs: number };
  tags: Tag[];
}

export interface ExecRequest {
  taskId: string;
  execId: string;
  commandArgs: string[];
  workdir: string;
  timeoutSecs: number;
}

type Services = Record<"control" | "router", TsProtoServiceDefinition>;

/** The SDK ships no .proto and does not export its services, so they are taken from a second copy of its bundle. */
export function modalServices(): Services {
  const bundle = createRequire(import.meta.url).resolve("modal");
  const source = `${readFileSync(bundle, "utf8")}\nreturn { control: ModalClientDefinition, router: TaskCommandRouterDefinition };`;
  return compileFunction(source, ["require", "module", "exports"])(createRequire(bundle), {}, {});
}

/** The part of a service that an implementation has. The server refuses any other call. Its types are not known. */
export function partOf(service: TsProtoServiceDefinition, implementation: object): Record<never, never> {
  const methods = Object.entries(service.methods).filter(([name]) => name in implementation);
  return { ...service, methods: Object.fromEntries(methods) };
}
