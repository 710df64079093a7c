"""The collision-avoidance service. Its interface is the `onboard` command; these modules are internal."""
