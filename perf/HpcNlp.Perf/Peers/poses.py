"""The pose graph of PoseGraph.cs for Ceres, which stops at a given objective."""

import pathlib
import subprocess
import sys


def ceres(*_):
    """Compiles ceres_poses.cc, which reads the same files."""
    prefix, source = sys.prefix, pathlib.Path(__file__).with_name("ceres_poses.cc")
    paths = [f"-isystem{prefix}/include", f"-isystem{prefix}/include/eigen3", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]
    flags = ["-std=c++17", "-O3", "-DNDEBUG", "-DGLOG_USE_GLOG_EXPORT", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["g++", *flags, *paths, source, "-lceres", "-lglog", "-o", "ceres"], check=True)
    return lambda: (float(subprocess.check_output(["./ceres", *sys.argv[2:]])), [])


TASKS = {"ceres": ceres}
