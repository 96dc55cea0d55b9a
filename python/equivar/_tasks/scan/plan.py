"""A checked call of `scan`, and the columns that its result will have."""

from typing import NamedTuple

from ..._inputs.long_table import Roles
from ..._methods.call import Call

VALUE_COLUMN = "value"
# Each column's type is given by the name that Narwhals has for it.
COLUMNS = {
    "groups": "Int64",
    "n": "Int64",
    "n_missing": "Int64",
    "statistic": "Float64",
    "pvalue": "Float64",
    "pvalue_adjusted": "Float64",
    "method": "String",
    "n_resamples": "Int64",
    "seed": "UInt64",
    "note": "String",
}
BLOCK_COLUMNS = {"n_blocks": "Int64", "n_blocks_left_out": "Int64"}
EFFECTS = {
    "first": "String",
    "most_spread": "String",
    "least_spread": "String",
    "sd_ratio": "Float64",
}


def result_columns(with_blocks: bool, with_effects: bool) -> dict[str, str]:
    """Return the columns that every test has in a result, and their types."""
    columns = list(COLUMNS.items())
    after = list(COLUMNS).index("n_missing") + 1
    columns[after:after] = BLOCK_COLUMNS.items() if with_blocks else ()
    return dict(columns) | (EFFECTS if with_effects else {})


class Plan(NamedTuple):
    """A checked call of `scan`."""

    roles: Roles
    names_values: bool
    """Whether the result has a column that names the value column."""
    call: Call
    adjust: str | None
    seed: int
    effects: bool

    @property
    def results(self) -> dict[str, str]:
        """The columns of the result that follow the keys, and their types."""
        value = {VALUE_COLUMN: "String"} if self.names_values else {}
        return value | result_columns("block" in self.roles.given, self.effects)
