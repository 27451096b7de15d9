"""The bad end of what can happen: high percentiles of cash need, loss and unserved sales."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from bex.conventions.errors import Message
from bex.simulation.results.catalogue import Figure
from bex.simulation.results.ranges import PERCENTILES, Percentile

Tails = dict[str, dict[int, Percentile]]  # by the risk's key, then by percentile


class Risk(NamedTuple):
    """A figure in euro of which more is worse. A loss is a profit with its sign turned."""

    key: str
    label: Message
    metric: str
    sign: int = 1

    def figures(self, runs: Sequence[Mapping[str, Figure]]) -> list[Decimal]:
        known = (run[self.metric] for run in runs)
        return [self.sign * Decimal(each) + 0 for each in known if each is not None]


LOSS = Risk("loss_eur", Message("Loss at the policy's price"), "profit_eur", -1)
CREDIT_LOSS = Risk(
    "credit.loss_eur", Message("Loss after credit and funding"), "credit.profit_eur", -1
)
RISKS = (
    Risk("peak_cash_need_eur", Message("Peak cash need"), "peak_cash_need_eur"),
    LOSS,
    CREDIT_LOSS,
    Risk(
        "credit.peak_shortfall_eur",
        Message("Peak shortfall of the inventory"),
        "credit.peak_shortfall_eur",
    ),
    Risk("unserved_sales_eur", Message("Unserved sales"), "unserved_sales_eur"),
)


def tails_of(runs: Sequence[Mapping[str, Figure]]) -> Tails:
    """A risk that fewer than two runs have measured is left out."""
    measured = {risk.key: risk.figures(runs) for risk in RISKS}
    return {
        key: {percentile: Percentile.of(figures, percentile) for percentile in PERCENTILES}
        for key, figures in measured.items()
        if len(figures) > 1
    }
