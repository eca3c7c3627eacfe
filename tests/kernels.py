"""Compiles the kernels ahead of the tests, so that not every worker does."""

from importlib import import_module

from rtaraim.compiled import prepare
from rtaraim_adapters.cli.app import KERNEL_MODULES

if __name__ == "__main__":
    for name in KERNEL_MODULES:
        import_module(name)
    prepare()
