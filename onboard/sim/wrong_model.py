"""A vessel model that is wrong on purpose."""

from bcmpc import VesselModel


def distorted(vessel: VesselModel, inertia: float, damping: float) -> VesselModel:
    """The model with M and σ scaled."""
    fields = vessel.model_dump()
    for row in fields["table"]:
        for key in ("throttle_per_mps2", "rudder_per_dps2"):
            row[key] *= inertia
        for key in ("throttle", "rudder_per_dps", "sway_damping_per_s"):
            row[key] *= damping
    return VesselModel.model_validate(fields)
