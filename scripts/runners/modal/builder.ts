import type { Image } from "modal";
import { Transient } from "../../errors.ts";
import type { Recipe } from "../recipe.ts";
import { StepFailed } from "../runner.ts";
import type { Connection } from "./connection.ts";
import { startContainer } from "./containers.ts";
import { BASE, type Layer, layersOf, SANDBOX_ROOT, TOP } from "./layers.ts";

const LAYER_SECONDS = 900;
const READ_SECONDS = 60;
const LOG = `${TOP}/step.log`;
const STATUS = `${TOP}/step.status`;
/** The SDK's words for a build that ran and failed, as opposed to one that Modal stopped. */
const BUILD_FAILED = /Image build for \S+ failed with the exception/;

export async function buildImage(modal: Connection, recipe: Recipe, cycle?: string): Promise<Image> {
  let image = modal.client.images.fromRegistry(BASE.image);
  for (const layer of layersOf(recipe)) {
    const key = JSON.stringify([image.imageId, layer]);
    const building = modal.layers.get(key) ?? addLayer(modal, image, layer, cycle);
    modal.layers.set(key, building);
    building.catch(() => modal.layers.delete(key));
    image = await building;
  }
  return image;
}

async function addLayer(modal: Connection, parent: Image, layer: Layer, cycle?: string): Promise<Image> {
  const { preparation, command, blame } = layer;
  const build = (lines: string[], forceBuild?: boolean): Promise<Image> => {
    const dockerfile = lines.map((line) => `RUN ${line}`);
    const image = parent.dockerfileCommands(dockerfile, { forceBuild });
    return modal.call("build an image", { seconds: LAYER_SECONDS, signal: modal.signal }, () => image.build(modal.app));
  };
  try {
    return await build([...preparation, command]);
  } catch (error) {
    if (!(error instanceof Transient && BUILD_FAILED.test(error.message))) throw error;
  }

  // The SDK drops a build's log, so a failed layer is built again with its output kept inside.
  // That build is forced: Modal caches it as a success, and would otherwise serve an old failure's log for ever.
  const capture = `${command} > ${LOG} 2>&1; echo $? > ${STATUS}`;
  // Every command in a container starts in this folder, so the one that reads the log needs it too.
  const image = await build([`mkdir -p ${SANDBOX_ROOT}`, ...preparation, capture], true);
  const { exec, end } = await startContainer(modal, image, 5 * READ_SECONDS, cycle);
  const { stdout } = await exec(["cat", STATUS, LOG], { stdin: "", timeoutSeconds: READ_SECONDS }).finally(end);
  const [, status, log = ""] = /^(\d+)\n(.*)$/s.exec(stdout) ?? [];
  if (status === "0") return image;
  if (Number(status) <= 128) throw new StepFailed(blame, log);
  throw new Transient("A step of an image's build on Modal was killed before it ended.");
}
