"""Finds the packages, which pyproject.toml can't do together with the examples outside the package."""

from setuptools import find_packages, setup

setup(packages=[*find_packages(include=["cpesp", "cpesp.*"]), "cpesp.instances"])
