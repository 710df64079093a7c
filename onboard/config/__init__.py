"""Every key, and the `Setup` that a run starts from."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from onboard.config.keys import LINKS, Config, LeverArm, RadarSection
    from onboard.config.loading import load_config, override

    __all__ = ["LINKS", "Config", "LeverArm", "RadarSection", "load_config", "override"]
else:
    # On first use, because the keys bring numpy with them, and `onboard ctl stop` must not wait for that.
    def __getattr__(name: str) -> object:
        return getattr(import_module(f"{__name__}.{'loading' if name in _LOADERS else 'keys'}"), name)


_LOADERS = ("load_config", "override")
