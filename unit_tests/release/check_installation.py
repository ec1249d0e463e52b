#!/usr/bin/env python3
"""Installs a build in a temporary folder, and checks that it offers what a release did."""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

sys.dont_write_bytecode = True
from assertions import translation_unit  # noqa: E402

ROOT = Path(__file__).resolve().parents[2]


def run(*command: str | Path, folder: Path | None = None) -> str:
    """Gives the output of a command, or ends the test with it."""
    result = subprocess.run(command, capture_output=True, text=True, check=False, cwd=folder)
    if result.returncode != 0:
        sys.exit(f"{shlex.join(map(str, command))}\n{result.stdout}{result.stderr}")
    return result.stdout


def cached(build: Path, variable: str) -> str:
    cache = (build / "CMakeCache.txt").read_text()
    return str(re.findall(rf"^{variable}:\w+=(.*)", cache, re.MULTILINE)[0])


def check_options(options: list[str]) -> None:
    """Reads the sources, since a cache keeps the options that they have dropped."""
    files = [ROOT / "CMakeLists.txt", *ROOT.glob("cmake/*.cmake")]
    offered = re.findall(r"^[ \w]*option\((\w+)", "".join(map(Path.read_text, files)), re.MULTILINE)
    if missing := sorted({*options} - {*offered}):
        sys.exit(f"These CMake options are gone: {' '.join(missing)}")


def check_declarations(release: Path, compiler: str, flags: list[str], work: Path) -> Path:
    """Gives a program that refers to every function of the release."""
    sources = [work / "main.c"]
    sources[0].write_text("int main(void) { return 0; }\n")
    for header in sorted(release.glob("exprk/*.h")):
        sources.append(work / f"held_{header.stem}.c")
        sources[-1].write_text(translation_unit(header))
    run(compiler, "-std=c11", "-w", *sources, *flags, "-o", work / "held")
    return work / "held"


def check_soname(program: Path, soname: str) -> None:
    needed = re.findall(r"NEEDED +(\S+)", run("objdump", "--private-headers", program))
    if soname not in needed:
        sys.exit(f"A program no longer asks for {soname}, but for {' '.join(needed)}")


def check_package(
    args: argparse.Namespace, prefix: Path, work: Path, source: Path, target: str, parts: str = ""
) -> None:
    language = "C" if source.suffix == ".c" else "Fortran"
    work.mkdir()
    (work / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.21)\n"
        f"project(held LANGUAGES {language})\n"
        f"find_package({args.package} {args.release.name} REQUIRED {parts} NO_DEFAULT_PATH "
        f'PATHS "{prefix}")\n'
        f'add_executable(held "{source}")\n'
        f"target_link_libraries(held PRIVATE {target})\n"
    )
    compilers = {f"CMAKE_{each}_COMPILER" for each in ("C", language)}
    settings = [f"-D{name}={cached(args.build, name)}" for name in compilers]
    settings += ["-G", cached(args.build, "CMAKE_GENERATOR")]
    run(cached(args.build, "CMAKE_COMMAND"), "-S", work, "-B", work / "build", *settings)


def check_fortran(args: argparse.Namespace, prefix: Path, work: Path) -> None:
    """Builds the release's example by way of pkg-config, and configures it by way of CMake."""
    pkg_config, component, target = args.fortran
    compiler = cached(args.build, "CMAKE_Fortran_COMPILER")
    example = args.release.resolve() / "first_example.F90"
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", pkg_config))
    run(compiler, example, *flags, "-o", "held_fortran", folder=work)
    check_package(args, prefix, work / "fortran", example, target, f"COMPONENTS {component}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("release", type=Path, help="the release's folder, named for its version")
    for name in ("--soname", "--pkg-config", "--package", "--target"):
        parser.add_argument(name, required=True)
    parser.add_argument("--options", nargs="+", required=True)
    parser.add_argument("--fortran", nargs=3, metavar=("PKG_CONFIG", "COMPONENT", "TARGET"))
    args = parser.parse_args()

    check_options(args.options)
    compiler = cached(args.build, "CMAKE_C_COMPILER")
    with tempfile.TemporaryDirectory() as folder:
        work, prefix = Path(folder), Path(folder) / "prefix"
        run(cached(args.build, "CMAKE_COMMAND"), "--install", args.build, "--prefix", prefix)
        libraries = prefix / cached(args.build, "CMAKE_INSTALL_LIBDIR")
        os.environ["PKG_CONFIG_LIBDIR"] = os.environ["PKG_CONFIG_PATH"] = f"{libraries}/pkgconfig"
        flags = shlex.split(run("pkg-config", "--cflags", "--libs", args.pkg_config))
        program = check_declarations(args.release, compiler, flags, work)
        if any(libraries.glob("*.so*")):
            check_soname(program, args.soname)
        check_package(args, prefix, work / "c", work / "main.c", args.target)
        if args.fortran:
            check_fortran(args, prefix, work)


if __name__ == "__main__":
    main()
