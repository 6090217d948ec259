"""Build the wheel twice and the conda package once, and inspect them: check_packages.py SCRATCH_FOLDER."""

import os
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import yaml
from rattler_build import Package, Stage0Recipe, ToolConfiguration

ROOT = Path(__file__).resolve().parents[1]
RECIPE = ROOT / "conda-recipe" / "recipe.yaml"


def require(holds: object, what: str) -> None:
    if not holds:
        sys.exit(f"failed: {what}")
    print(f"ok: {what}")


def copy_of_project(folder: Path) -> Path:
    for name in ("agcgal", "examples"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / name, folder / name, ignore=ignored, copy_function=shutil.copy)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


def build_wheel(folder: Path, age: int) -> Path:
    """From a copy with a path and file times of its own, neither of which may reach the wheel."""
    for path in copy_of_project(folder).rglob("*"):
        os.utime(path, (1.7e9 - age, 1.7e9 - age))
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", str(folder)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return next(folder.glob("dist/*.whl"))


def build_conda(folder: Path) -> Path:
    """With no channel there is no host environment, so this interpreter and its hatchling stand in for it."""
    recipe = yaml.safe_load(RECIPE.read_text())
    recipe["source"]["path"] = str(copy_of_project(folder / "source"))
    del recipe["requirements"]["host"]
    script = recipe["build"]["script"].replace("python", shlex.quote(sys.executable), 1)
    recipe["build"]["script"] = [
        f'{script} --no-compile --target "$PREFIX/site-packages"',
        'rm -r "$PREFIX/site-packages/bin"',
    ]
    (folder / "recipe.yaml").write_text(yaml.safe_dump(recipe))
    [variant] = Stage0Recipe.from_file(folder / "recipe.yaml").render()
    tools = ToolConfiguration(test_strategy="skip")
    return Path(variant.run_build(tools, output_dir=folder / "output", channels=[]).packages[0])


def main(scratch: Path) -> None:
    first, second = build_wheel(scratch / "first", 0), build_wheel(scratch / "second copy", 10**6)
    require(first.read_bytes() == second.read_bytes(), "two builds give the same wheel")
    shipped = {name for name in zipfile.ZipFile(first).namelist() if name.startswith("agcgal/")}
    sources = {p.relative_to(scratch / "first").as_posix() for p in (scratch / "first/agcgal").rglob("*.*")}
    require(shipped == sources and "agcgal/py.typed" in shipped, "the wheel holds every source and py.typed")

    [variant] = Stage0Recipe.from_file(RECIPE).render()
    require(f"-{variant.recipe.package.version}-" in first.name, "the recipe renders, at the wheel's version")
    package = Package.from_file(build_conda(scratch / "conda"))
    wanted = yaml.safe_load(RECIPE.read_text())["requirements"]["run"]
    require(
        package.noarch == "python" and package.test_count == 2, f"{package.filename} is noarch, with tests"
    )
    require(sorted(package.depends) == sorted(wanted), "it depends on what the recipe says")
    require({f"site-packages/{name}" for name in shipped} <= set(package.files), "it holds the wheel's files")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
