"""Replaces a workspace with the project as it lies on disk, and gives it an environment in which it is installed."""

import contextlib
import json
import os
import shutil
from pathlib import Path


def main(root: str, image: str, folder: str, as_module: bool) -> dict[str, object]:
    """Makes `workspace` a link to a `folder` of the project. Returns its .env files and the command's secrets."""
    project, workspace = Path(root, "project"), Path(root, "workspace")
    shutil.rmtree(workspace)
    shutil.copytree(Path(image, "own", "workspace"), project, symlinks=True, copy_function=shutil.copyfile)
    workspace.symlink_to(project / folder)
    make_environment(Path(root, "env"), Path(image), project, as_module)

    files = []
    for place, _, names in os.walk(project):
        for name in names:
            with contextlib.suppress(OSError):
                if name.startswith(".env") or name.endswith(".env"):
                    files.append(Path(place, name).read_text("utf-8-sig", "replace"))
    secrets = Path(image, "own", "secrets.json")
    return {"files": files, "secrets": json.loads(secrets.read_bytes()) if secrets.exists() else {}}


def make_environment(env: Path, image: Path, project: Path, as_module: bool) -> None:
    """An editable install names its project's path, which differs between sandboxes. All else stays in the image."""
    shared = image / "env"
    (packages,) = shared.glob("lib/python3*/site-packages")
    site_packages = env / packages.relative_to(shared)
    site_packages.mkdir(parents=True)
    shutil.copy(shared / "pyvenv.cfg", env)
    (env / "bin").mkdir()
    for program in (shared / "bin").iterdir():
        with program.open("rb") as file:
            script = file.read() if file.read(2) == b"#!" else b""
        if bytes(shared) not in script:
            (env / "bin" / program.name).symlink_to(program.resolve())
            continue
        if as_module:
            script = script.replace(b"import sys\n", b"import os, sys\nsys.path[0] = os.getcwd()\n", 1)
        (env / "bin" / program.name).write_bytes(b"#!" + script.replace(bytes(shared), bytes(env)))
        (env / "bin" / program.name).chmod(0o755)

    # Python reads these in the order of their names: the checker, the project's roots, its packages, and their hooks.
    confining = "import typeclock_confine\n" if (packages / "typeclock_confine.py").exists() else ""
    (site_packages / "!checker.pth").write_text(f"{packages}\n{confining}")
    (site_packages / "!site.pth").write_text(f"{packages.parent / 'copied'}\n")
    for hook in image.glob("own/site-packages/*"):
        (site_packages / hook.name).write_text(hook.read_text().replace("@PROJECT@", str(project)) + "\n")
