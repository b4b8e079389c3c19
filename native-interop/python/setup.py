"""Builds the wheel: the extension module, and beside it the C library and the tool, which the .NET SDK compiles ahead of time.

They are compiled for x86-64-v3 (AVX2), or for the instruction set that HPCNLP_PROCESSOR names, such as x86-64-v4 or native.
"""

import os
import platform
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy
from setuptools import Distribution, Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.install_scripts import install_scripts

ROOT = Path(__file__).resolve().parents[2]
BUILT = ROOT / "artifacts" / "wheel"
PROCESSOR = os.environ.get("HPCNLP_PROCESSOR", "x86-64-v3" if platform.machine() == "x86_64" else "native")


def publish(project):
    options = ["-c", "Release", "-o", BUILT, "--artifacts-path", BUILT / "obj", f"-p:ThisProcessor={PROCESSOR}", "-p:RunAnalyzers=false"]
    subprocess.run(["dotnet", "publish", ROOT / project, "--disable-build-servers", *options], check=True)


class WithLibrary(build_ext):
    def run(self):
        publish("native-interop/HpcNlp.C")
        super().run()
        for file in (BUILT / "libhpcnlp.so", BUILT / "hpcnlp.h", ROOT / "LICENSE"):
            shutil.copy(file, Path(self.build_lib, "hpcnlp"))


class WithTool(install_scripts):
    def run(self):
        publish("src/HpcNlp.Cli")
        self.mkpath(self.install_dir)
        self.outfiles = [shutil.copy(BUILT / "hpcnlp", self.install_dir)]


class HasTool(Distribution):
    def has_scripts(self):
        return True


core = Extension(
    "hpcnlp._core",
    sorted(str(file) for file in Path("core").glob("*.c")),
    include_dirs=[numpy.get_include(), str(BUILT)],
    libraries=["hpcnlp"],
    library_dirs=[str(BUILT)],
    runtime_library_dirs=["$ORIGIN"],
    py_limited_api=True,
)

setup(
    version=ElementTree.parse(ROOT / "Directory.Build.props").findtext(".//Version"),
    ext_modules=[core],
    scripts=[],
    distclass=HasTool,
    cmdclass={"build_ext": WithLibrary, "install_scripts": WithTool},
    options={"bdist_wheel": {"py_limited_api": "cp310"}, "build": {"build_base": str(BUILT / "python")}},
)
