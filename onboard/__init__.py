"""The collision-avoidance service. Its interface is the `onboard` command; these modules are internal."""


def version() -> str:
    from importlib import metadata  # slow to import, and `onboard ctl stop` has no use for it

    return metadata.version("bcmpc-onboard")
