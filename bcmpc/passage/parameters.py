"""What a passage must keep to."""

from pydantic import BaseModel, ConfigDict, Field

_LEAST_SHARE = 0.42  # of the gap. Not half: the search finds the middle of a gap only to a metre or two


class PassageParameters(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    margin_m: float = Field(60, ge=10, le=500)
    """How far a planned passage keeps from foul water and the fence, where there is room."""
    least_gap_m: float = Field(25, ge=10, le=200)
    """The narrowest water that it may lead through."""

    @property
    def least_clearance(self) -> float:
        return _LEAST_SHARE * self.least_gap_m

    @property
    def full_clearance(self) -> float:
        return max(self.margin_m, 0.6 * self.least_gap_m)  # beyond the middle of the least gap
