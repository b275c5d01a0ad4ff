"""The built-in plugins, and the kit that they share with those of other packages."""

import sys

from ._moved import MovedModules

sys.meta_path.insert(0, MovedModules())
