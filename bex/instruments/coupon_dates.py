"""Where one bond's unadjusted coupon dates fall, worked out without listing them."""

from calendar import monthrange
from datetime import date

from bex.conventions.money import HUNDRED
from bex.conventions.tenors import month_number
from bex.instruments.terms import BondTerms, Kind, Repayment


def is_month_end(day: date) -> bool:
    return day.day >= 28 and day.day == monthrange(day.year, day.month)[1]


class CouponDates:
    """A cycle of regular dates, numbered in steps from the last coupon date or else the maturity.

    Coupons fall on the steps from `first_step` to 0, and at maturity. A zero coupon has a cycle
    too, a yearly one, with step 0 as its only date.
    """

    __slots__ = ("_bond", "anchor_month", "first_step", "months", "periods", "roll_day")

    def __init__(self, bond: BondTerms) -> None:
        anchor, first = bond.last_coupon_date or bond.maturity_date, bond.first_coupon_date
        self._bond = bond
        self.months = bond.frequency_months or 12
        self.anchor_month = month_number(anchor)
        self.roll_day = anchor.day
        if (bond.end_of_month or first) and is_month_end(anchor):
            # A short month can hide the roll day: 28 February may stand for the 30th.
            self.roll_day = 31 if bond.end_of_month else max(anchor.day, (first or anchor).day)
        if bond.kind == Kind.ZERO:
            self.first_step = 0
        else:
            self.first_step = self._step(first) if first else self._step(bond.issue_date) + 1
        self.periods = 1 - self.first_step + (anchor < bond.maturity_date)

    @classmethod
    def rolled_forward(cls, bond: BondTerms) -> "CouponDates":
        """The cycle that runs on from the first coupon or else the issue. It may end in a stub."""
        dates, first = cls(bond), bond.first_coupon_date
        origin = first or bond.issue_date
        dates.anchor_month = month_number(origin)
        dates.roll_day = 31 if bond.end_of_month and is_month_end(origin) else origin.day
        whole_periods = dates._step(bond.maturity_date)
        dates.anchor_month += whole_periods * dates.months
        dates.first_step = (0 if first else 1) - whole_periods
        dates.periods = 1 - dates.first_step + (dates._date(0) < bond.maturity_date)
        return dates

    def every_date(self) -> list[date]:
        """Each coupon's date, the last of which is the maturity."""
        regular = (self._date(step) for step in range(self.first_step, 1))
        return sorted({*regular, self._bond.maturity_date})

    def is_regular(self, day: date) -> bool:
        return self._date(self._step(day)) == day

    def scheduled_for(self, day: date) -> date | None:
        """The coupon date that is scheduled, or else paid, on that day."""
        step = self._step(day)
        nearby = [self._date(near) for near in (step, step + 1) if self.first_step <= near <= 0]
        nearby.append(self._bond.maturity_date)
        if day in nearby:
            return day
        paid_on = self._bond.payment_convention.adjust
        return next((due for due in nearby if paid_on(due) == day), None)

    def coupons_up_to(self, day: date) -> int:
        """How many coupons fall up to a day on which one before maturity is scheduled or paid."""
        return self._step(self.scheduled_for(day) or day) - self.first_step + 1

    def repayments(self) -> list[Repayment]:
        """When each part of the nominal is repaid, by unadjusted date. They add up to 100."""
        maturity = self._bond.maturity_date
        early = [
            Repayment(due, pct)
            for day, pct in self._bond.amortisation
            if (due := self.scheduled_for(day)) and due < maturity
        ]
        return [*early, Repayment(maturity, HUNDRED - sum(pct for _, pct in early))]

    def _date(self, step: int) -> date:
        year, month_index = divmod(self.anchor_month + step * self.months, 12)
        last_day = 28 if self.roll_day <= 28 else monthrange(year, month_index + 1)[1]
        return date(year, month_index + 1, min(self.roll_day, last_day))

    def _step(self, day: date) -> int:
        """The last step on or before that day."""
        step, months_past = divmod(month_number(day) - self.anchor_month, self.months)
        is_before_roll = not months_past and day.day < self.roll_day and not is_month_end(day)
        return step - is_before_roll
